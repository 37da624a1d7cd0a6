// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/adc/quantizer.h>
#include <gnuradio/thz/adc/sign_packing.h>
#include <gnuradio/thz/adc/sign_quantizer.h>

namespace gr::thz::bindings {

void bind_adc(py::module_& module)
{
    py::class_<QuantizerLaw>(module, "QuantizerLaw")
        .def(py::init<unsigned, double>())
        .def_property_readonly("cells", &QuantizerLaw::cells)
        .def_property_readonly("step", &QuantizerLaw::step);
    Class<Quantizer, Kernel>(module, "Quantizer")
        .def(py::init<QuantizerLaw, size_t, uint64_t>())
        .def("set_dither_power", locked(&Quantizer::set_dither_power))
        .def("set_offsets", locked(&Quantizer::set_offsets));
    Class<SignQuantizer, Kernel>(module, "SignQuantizer")
        .def(py::init([](uint32_t inputs, uint32_t outputs, const Array<float>& filters) {
            return std::make_shared<SignQuantizer>(inputs, outputs, to_vector(filters));
        }))
        .attr("taps") = SignQuantizer::taps;
    Class<SignPacker, Kernel>(module, "SignPacker").def(py::init<>());
    Class<SignUnpacker, Kernel>(module, "SignUnpacker").def(py::init<>());
}

} // namespace gr::thz::bindings
