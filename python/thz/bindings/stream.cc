// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/stream/kernel_block.h>
#include <gnuradio/thz/stream/record_source.h>

namespace gr::thz::bindings {

void bind_stream(py::module_& module)
{
    Class<KernelBlock, gr::block, gr::basic_block>(module, "KernelBlock")
        .def(py::init<std::string, std::shared_ptr<Stage>>())
        .def("restart", &KernelBlock::restart, py::call_guard<py::gil_scoped_release>());
    module.def("stage_of", &KernelBlock::stage);
    Class<RecordSource, gr::block, gr::basic_block>(module, "RecordSource")
        .def(py::init<std::string, size_t>());
}

} // namespace gr::thz::bindings
