// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/phycom/network.h>
#include <gnuradio/thz/phycom/phase_path.h>

#include <Eigen/Cholesky>

namespace gr::thz {

/// Fits a network to chosen symbols of one frame, by the Levenberg–Marquardt method.
///
/// With f(θ) the network's outputs less their targets, and noise of power σ², it minimises
///
///     |f|² + θᵀ·Q·θ,   Q = P·σ²/2,
///
/// where P is the prior that keeps a phase smooth (Network::get_prior). That is the maximum a
/// posteriori (MAP) estimate. With the Jacobian J, a step is
///
///     θ ← θ − (H + μ·diag H)⁻¹·g,   H = Jᵀ·J + Q,   g = Jᵀ·f + Q·θ.
///
/// The damping μ falls after a step that lowers the cost, and rises until one does. The paper's
/// eq. 24 has no prior and adds μ·I. Marquardt's diag H makes the step independent of each
/// parameter's scale, and so of the signal's gain.
class Trainer {
public:
    /// When they are taken: before the first step, or before every one.
    enum class Decisions : uint8_t { once, each_step };

    struct Task {
        Network::Training training;
        size_t max_steps;
        double tolerance; ///< It stops when a step gains less than this share of the error.
        Decisions decisions;
        double noise; ///< The power that weighs the prior against the symbols.
        /// If not zero, decisions follow a phase that walks by so many radians a symbol.
        double phase_step = 0;
    };

    /// Fits the symbols at these rising positions to the pilots, if it has any, and else to
    /// decisions. Returns an estimate of σ²: |f|² over the degrees of freedom that are left.
    double fit(Network& network, const Window& window, const PilotFrame& frame, bool has_pilots,
               const std::vector<size_t>& positions, const Task& task);

    /// Gives the carrier's layers the likeliest phase of a window's first `count` symbols.
    void find_carrier(Network& network, const Window& window, const PilotFrame& frame, size_t count,
                      const PhasePath::Walk& walk);

    /// The steps since the last call.
    size_t take_steps() { return std::exchange(d_steps, 0); }

private:
    /// Copies the symbols at the positions out of the network's last run.
    void take_outputs(const Network& network, const Signals& signals,
                      const std::vector<size_t>& positions);
    void decide(const Network& network, const PilotFrame& frame, bool has_pilots,
                const std::vector<size_t>& positions, const Task& task);
    /// Fills f, from the outputs and the targets, and returns |f|².
    double measure_errors();
    double penalty(const Eigen::VectorXd& parameters); ///< θᵀ·Q·θ
    /// Fills H and g from the derivatives.
    void linearize(Signals& signals, size_t origin, const std::vector<size_t>& positions);
    /// Puts (H + μ·diag H)⁻¹·g in d_trial, or returns false.
    bool solve(double damping);
    /// Damps the step until d_trial costs less than `before`, and returns its cost, or `before`.
    double descend(Network& network, const Window& window, const std::vector<size_t>& positions,
                   Network::Training training, double before, double& damping);

    /// A filter that is alone in this fit. It has no prior, and gives g and half of H itself.
    WidelyLinearLayer* d_filter = nullptr;
    PhasePath d_path;
    std::vector<size_t> d_rows;
    std::vector<Complex> d_outputs;
    std::vector<Complex> d_targets;
    std::vector<Complex> d_errors; ///< f
    Eigen::MatrixXd d_prior;       ///< Q
    Eigen::MatrixXd d_hessian;     ///< H
    Eigen::MatrixXd d_damped;
    Eigen::LLT<Eigen::MatrixXd> d_solver;
    Eigen::VectorXd d_gradient; ///< g
    Eigen::VectorXd d_prior_gradient;
    Eigen::VectorXd d_parameters;
    Eigen::VectorXd d_trial;
    Eigen::VectorXd d_half;
    size_t d_steps = 0;
};

} // namespace gr::thz
