// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/stream/ldpc_coders.h>

namespace gr::thz::bindings {

void bind_coding(py::module_& module)
{
    py::class_<LdpcCode>(module, "LdpcCode")
        .def(py::init<std::string>())
        .def_static("names", &LdpcCode::names)
        .def_property_readonly("n", &LdpcCode::n)
        .def_property_readonly("k", &LdpcCode::k);
    py::class_<LdpcCounts>(module, "LdpcCounts")
        .def_readonly("codewords", &LdpcCounts::codewords)
        .def_readonly("failed", &LdpcCounts::failed)
        .def_readonly("iterations", &LdpcCounts::iterations);

    Class<LdpcStreamEncoder, Kernel>(module, "LdpcStreamEncoder").def(py::init<LdpcCode>());
    Class<LdpcStreamDecoder, Kernel>(module, "LdpcStreamDecoder")
        .def(py::init<LdpcCode>())
        .def("set_max_iterations", locked(&LdpcStreamDecoder::set_max_iterations))
        .def("counts", locked(&LdpcStreamDecoder::counts));

    // Registers the bases of the coder objects.
    py::module_::import("gnuradio.fec");
    Class<LdpcFecEncoder, fec::generic_encoder>(module, "LdpcFecEncoder").def(py::init<LdpcCode>());
    Class<LdpcFecDecoder, fec::generic_decoder>(module, "LdpcFecDecoder")
        .def(py::init<LdpcCode, int>())
        .def("counts", &LdpcFecDecoder::counts);
}

} // namespace gr::thz::bindings
