// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/sync/mmse_equalizer.h>
#include <gnuradio/thz/sync/phase_smoother.h>

namespace gr::thz {

/// Estimates a frame's data symbols x from its samples y, and learns the link from the frame alone:
///
///     y[n] = e^jθ[n]·Σ h[k]·(x + ε·conj(x))[n − k] + noise.
///
/// One round fits the echoes h at the last phase θ, equalises them, smooths the phase again on the
/// result, and measures the gain, the image ε and the noise at the known symbols. At first only
/// those are known. Later rounds also use what a decoder believes of the data. Each step then gets
/// that belief less its own share in it, which is expectation propagation (EP).
class CoherentEstimator {
public:
    /// A value for each data symbol, and padding to a multiple of max_lanes or more.
    struct Data {
        size_t count = 0;
        std::vector<Complex> symbols;
        std::vector<float> phase_variances;
        float noise = 0; ///< The power of the error that is not the phase's.
    };

    CoherentEstimator();

    /// The arguments are those of CoherentReceiver.
    const Data& start(const Complex* frame, const std::vector<Complex>& known);
    /// Takes the posterior mean and variance of each symbol of the last result.
    const Data& refine(const Complex* means, const float* variances);

private:
    void load(const Complex* frame, const std::vector<Complex>& known);
    double rough_noise() const;
    Complex with_image(Complex symbol) const { return symbol + times(d_image, std::conj(symbol)); }
    Complex* priors();

    /// Writes d_steady.
    void derotate(const std::vector<Complex>& values, size_t count);
    /// Fits the echoes to the first `count` samples, and returns whether there are any.
    bool fit_echoes(size_t count);
    void equalize(double prior_variance);
    void weigh_known_symbols();
    void weigh_data(const Complex* means, const float* variances);
    void learn_phase();
    void smooth_phase();
    void calibrate();
    const Data& extract_data();

    EchoFit d_fit;
    MmseEqualizer d_equalizer;
    PhaseSmoother d_smoother;

    size_t d_count = 0;
    size_t d_lead_len = 0; ///< The known symbols before the first of the data.
    std::vector<size_t> d_known_places;
    std::vector<size_t> d_data_places;
    std::vector<Complex> d_known;

    // These have a value for each symbol of the frame, and padding.
    std::vector<Complex> d_received;  ///< y
    std::vector<Complex> d_steady;    ///< Either this or d_equalized, times e^−jθ.
    std::vector<Complex> d_priors;    ///< Of x + ε·conj(x), with zeros before the frame too.
    std::vector<Complex> d_equalized; ///< Still turned by θ.
    std::vector<Complex> d_evidence;
    std::vector<Complex> d_phasors;
    std::vector<float> d_phase_variances;

    EchoFit::Channel d_channel;
    PhaseSmoother::Walk d_walk;
    Complex d_gain;
    Complex d_image;
    double d_noise = 0;        ///< In d_equalized.
    double d_interference = 0; ///< The part of that which comes from unknown neighbours.
    std::vector<float> d_errors;
    Data d_data;
};

} // namespace gr::thz
