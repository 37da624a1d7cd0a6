// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/adc/sign_quantizer.h>

namespace gr::thz::bindings {

void bind_adc(py::module_& module)
{
    Class<SignQuantizer, Kernel>(module, "SignQuantizer")
        .def(py::init([](uint32_t inputs, uint32_t outputs, const Array<float>& filters) {
            return std::make_shared<SignQuantizer>(inputs, outputs, to_vector(filters));
        }))
        .attr("taps") = SignQuantizer::taps;
}

} // namespace gr::thz::bindings
