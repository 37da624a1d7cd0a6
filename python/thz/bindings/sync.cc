// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/sync/blind_synchronizer.h>
#include <gnuradio/thz/sync/inserter.h>
#include <gnuradio/thz/sync/synchronizer.h>

namespace gr::thz::bindings {

void bind_sync(py::module_& module)
{
    py::class_<Interpolator>(module, "Interpolator")
        .def(py::init([](const Array<float>& response, size_t phases) {
            return Interpolator(to_vector(response), phases);
        }));
    Class<Resampler, Kernel>(module, "Resampler")
        .def(py::init<Interpolator, double, double, uint64_t>(), py::arg("filter"), py::arg("step"),
             py::arg("delay"), py::arg("seed") = 0)
        .def("set_step", locked(&Resampler::set_step))
        .def("set_jitter", locked(&Resampler::set_jitter))
        .def("set_skew", locked(&Resampler::set_skew));

    using Symbols = std::vector<Complex>;
    Class<SyncInserter, Kernel>(module, "SyncInserter")
        .def(py::init<Symbols, size_t, Symbols, double, Interpolator, size_t, size_t>());
    Class<BurstInserter, Stage>(module, "BurstInserter")
        .def(py::init([](Symbols word, size_t symbol_len, Interpolator shaper, size_t before,
                         size_t after, size_t least_len) {
            return std::make_shared<BurstInserter>(std::move(word), symbol_len, std::move(shaper),
                                                   BurstInserter::Guards{before, after, least_len});
        }))
        .def("burst_len", &BurstInserter::burst_len);
    py::class_<SyncSettings>(module, "SyncSettings")
        .def(py::init<Symbols, size_t, double, Interpolator, Interpolator, double, double, double,
                      std::optional<bool>, double, size_t, size_t, bool, bool,
                      std::optional<double>>(),
             py::kw_only(), py::arg("word"), py::arg("frame_len"), py::arg("symbol_len"),
             py::arg("shaper"), py::arg("filter"), py::arg("max_clock_error"),
             py::arg("lowest_frequency"), py::arg("highest_frequency"), py::arg("is_mirrored"),
             py::arg("false_alarm_rate"), py::arg("branches"), py::arg("outputs_per_symbol"),
             py::arg("keeps_word"), py::arg("balances_iq"), py::arg("sign_window"));
    Class<Synchronizer, Stage>(module, "Synchronizer")
        .def(py::init<SyncSettings>())
        .def("status", locked(&Synchronizer::status));
    py::class_<Harmonic>(module, "Harmonic").def(py::init<int, Symbols, float>());
    Class<BlindSynchronizer, Stage>(module, "BlindSynchronizer")
        .def(py::init<SyncSettings, std::optional<Harmonic>>());
}

} // namespace gr::thz::bindings
