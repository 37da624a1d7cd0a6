// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/sync/interpolator.h>

namespace gr::thz::bindings {

void bind_sync(py::module_& module)
{
    py::class_<Interpolator>(module, "Interpolator").def(py::init<std::vector<float>, size_t>());
    Class<Resampler, Kernel>(module, "Resampler").def(py::init<Interpolator, double, double>());
}

} // namespace gr::thz::bindings
