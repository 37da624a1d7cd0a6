// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/im/flat_receivers.h>
#include <gnuradio/thz/im/selective.h>
#include <gnuradio/thz/im/transmitter.h>

namespace gr::thz::bindings {

void bind_im(py::module_& module)
{
    using Points = std::vector<Complex>;
    py::class_<BlockLayout>(module, "BlockLayout")
        .def(py::init<Points, size_t, size_t, std::vector<BlockLayout::Positions>, Points,
                      Points>());
    Class<BlockTransmitter, Kernel>(module, "BlockTransmitter")
        .def(py::init<BlockLayout, std::optional<uint64_t>>());

    Class<BlockReceiver, Kernel>(module, "BlockReceiver")
        .def("set_noise_power", locked(&BlockReceiver::set_noise_power))
        .def("estimate", locked(&BlockReceiver::estimate));
    Class<JointReceiver, BlockReceiver>(module, "JointReceiver")
        .def(py::init<BlockLayout, uint64_t, size_t>());
    Class<TurboReceiver, BlockReceiver>(module, "TurboReceiver")
        .def(py::init<BlockLayout, uint64_t, size_t>());
    Class<FixedPilotReceiver, BlockReceiver>(module, "FixedPilotReceiver")
        .def(py::init<BlockLayout, uint64_t, bool, size_t>());
    Class<KnownChannelReceiver, BlockReceiver>(module, "KnownChannelReceiver")
        .def(py::init<BlockLayout, Points, Points>());
    Class<SelectiveReceiver, BlockReceiver>(module, "SelectiveReceiver")
        .def(py::init<BlockLayout, uint64_t, size_t>());
}

} // namespace gr::thz::bindings
