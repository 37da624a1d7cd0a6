// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/thz/impairments/chain.h>
#include <gnuradio/thz/impairments/memory_polynomial.h>
#include <gnuradio/thz/impairments/shaped_phase.h>

namespace gr::thz::bindings {

void bind_impairments(py::module_& module)
{
    const Class<Amplifier> amplifier(module, "Amplifier");
    Class<DualPolynomial, Amplifier>(module, "DualPolynomial")
        .def(py::init([](std::vector<float> i, float i_fold, std::vector<float> q, float q_fold,
                         bool saturate) {
            return DualPolynomial({std::move(i), i_fold}, {std::move(q), q_fold}, saturate);
        }));
    Class<ScaledAmplifier, Amplifier>(module, "ScaledAmplifier")
        .def(py::init<float, std::shared_ptr<Amplifier>, float>());
    Class<GainCurve, Amplifier>(module, "GainCurve")
        .def(py::init([](const Array<Complex>& gains, float knee) {
            return GainCurve(to_vector(gains), knee);
        }));
    py::class_<MemoryPolynomial::Term>(module, "MemoryTerm")
        .def(py::init<int, int, std::vector<Complex>>());
    Class<MemoryPolynomial, Amplifier>(module, "MemoryPolynomial")
        .def(py::init<std::vector<MemoryPolynomial::Term>, float>());

    const Class<Oscillator> oscillator(module, "Oscillator");
    Class<RandomWalk, Oscillator>(module, "RandomWalk")
        .def(py::init<double, uint64_t, uint64_t, std::optional<uint64_t>>());
    Class<ShapedPhase, Oscillator>(module, "ShapedPhase")
        .def(py::init<std::vector<std::vector<float>>, uint64_t>());

    Class<ImpairmentChain, Kernel>(module, "ImpairmentChain")
        .def(py::init<uint64_t>())
        .def("set_tx_iq", locked(&ImpairmentChain::set_tx_iq))
        .def("set_rx_iq", locked(&ImpairmentChain::set_rx_iq))
        .def("set_tx_dc_offset", locked(&ImpairmentChain::set_tx_dc_offset))
        .def("set_rx_dc_offset", locked(&ImpairmentChain::set_rx_dc_offset))
        .def("set_distortion", locked(&ImpairmentChain::set_distortion))
        .def("set_signal_power", locked(&ImpairmentChain::set_signal_power))
        .def("set_amplifier", locked(&ImpairmentChain::set_amplifier))
        .def("set_oscillator", locked(&ImpairmentChain::set_oscillator))
        .def("set_phase", locked(&ImpairmentChain::set_phase))
        .def("set_frequency_offset", locked(&ImpairmentChain::set_frequency_offset))
        .def("set_noise_power", locked(&ImpairmentChain::set_noise_power));
}

} // namespace gr::thz::bindings
