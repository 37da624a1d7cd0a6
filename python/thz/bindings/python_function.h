// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"

#include <shared_mutex>

namespace gr::thz::bindings {

/// A Python function that a flowgraph's thread may call and destroy.
///
/// Python kills a thread that asks for the GIL while it shuts down, and with it the process. So
/// the way into Python is closed at exit, once the calls under way have returned.
class PythonFunction {
public:
    explicit PythonFunction(py::function function) : d_function(std::move(function)) {}
    PythonFunction(const PythonFunction&) = delete;
    PythonFunction& operator=(const PythonFunction&) = delete;

    ~PythonFunction()
    {
        PyObject* function = d_function.release().ptr();
        const std::shared_lock lock(door().mutex);
        if (!door().closed) {
            const PyGILState_STATE state = PyGILState_Ensure();
            Py_XDECREF(function);
            PyGILState_Release(state);
        }
    }

    /// Hands the function to `use`, with the GIL. Throws `complaint` if Python has exited.
    template <typename Use>
    auto with(const char* complaint, Use use) const
    {
        const std::shared_lock lock(door().mutex);
        require(!door().closed, complaint);
        const py::gil_scoped_acquire gil;
        return use(d_function);
    }

    /// For atexit.
    static void close_door()
    {
        const py::gil_scoped_release without_gil;
        const std::unique_lock lock(door().mutex);
        door().closed = true;
    }

private:
    struct Door {
        std::shared_mutex mutex;
        bool closed = false;
    };

    static Door& door()
    {
        static auto* const instance = new Door; // Flowgraph threads may outlive static objects.
        return *instance;
    }

    py::function d_function;
};

} // namespace gr::thz::bindings
