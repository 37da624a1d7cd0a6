// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

PYBIND11_MODULE(_native, module)
{
    using namespace gr::thz::bindings;

    // Registers gr::block, from which the adaptor derives.
    py::module_::import("gnuradio.gr");

    module.attr("version") = GR_THZ_VERSION;
    module.attr("pybind11_version") =
        std::to_string(PYBIND11_VERSION_MAJOR) + "." + std::to_string(PYBIND11_VERSION_MINOR);
    bind_core(module);
    bind_stream(module);
    bind_impairments(module);
    bind_propagation(module);
    bind_sync(module);
    bind_coding(module);
    bind_adc(module);
    bind_neural(module);
    bind_lowres(module);
    bind_im(module);
    bind_phycom(module);
    bind_onebit(module);
    bind_modem(module);
    bind_radios(module);
}
