// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/propagation/filter_channel.h>

namespace gr::thz::bindings {

void bind_propagation(py::module_& module)
{
    Class<FilterChannel, Kernel>(module, "FilterChannel")
        .def(py::init<size_t, uint64_t>())
        .def("configure",
             [](FilterChannel& self, const Array<Complex>& taps, size_t lead, double noise_power) {
                 const std::vector<Complex> values = to_vector(taps);
                 const Locked lock(self);
                 self.configure(values, lead, noise_power);
             });
}

} // namespace gr::thz::bindings
