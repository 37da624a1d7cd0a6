// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>

namespace gr::thz::bindings {

namespace py = pybind11;

template <typename T, typename... Bases>
using Class = py::class_<T, Bases..., std::shared_ptr<T>>;

template <typename T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <typename T>
std::vector<T> to_vector(const Array<T>& array)
{
    return {array.data(), array.data() + array.size()};
}

/// Holds a kernel's mutex, without the GIL. A kernel may call into Python while it is locked, so
/// the mutex is always taken first and the GIL second.
class Locked {
public:
    explicit Locked(const Stage& stage) : d_lock(stage.mutex()) {}

private:
    py::gil_scoped_release d_without_gil;
    std::lock_guard<FairMutex> d_lock;
};

/// Wraps a method of a kernel so that Python can call it while a flowgraph runs.
template <typename K, typename Result, typename... Arguments>
auto locked(Result (K::*method)(Arguments...))
{
    return [method](K& kernel, Arguments... arguments) -> Result {
        const Locked lock(kernel);
        return (kernel.*method)(std::forward<Arguments>(arguments)...);
    };
}

template <typename K, typename Result>
auto locked(Result (K::*method)() const)
{
    return [method](const K& kernel) -> std::decay_t<Result> {
        const Locked lock(kernel);
        return (kernel.*method)();
    };
}

void bind_core(py::module_& module);
void bind_stream(py::module_& module);
void bind_impairments(py::module_& module);
void bind_propagation(py::module_& module);
void bind_sync(py::module_& module);
void bind_coding(py::module_& module);
void bind_adc(py::module_& module);
void bind_neural(py::module_& module);
void bind_lowres(py::module_& module);
void bind_im(py::module_& module);
void bind_phycom(py::module_& module);
void bind_modem(py::module_& module);
void bind_radios(py::module_& module);
void bind_onebit(py::module_& module);

} // namespace gr::thz::bindings
