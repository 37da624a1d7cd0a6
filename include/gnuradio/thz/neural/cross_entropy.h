// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/neural/dense.h>
#include <gnuradio/thz/neural/sign_record.h>

#include <Eigen/Core>

namespace gr::thz {

/// The symbols of a record that a pass is scored on.
struct Labels {
    static constexpr float unused = -1;

    Planes indices; ///< One row: the sent index of each symbol, or `unused`.
    size_t count;   ///< Of those that are used.
};

struct Score {
    double loss = 0; ///< The mean cross-entropy in nats (He et al., eq. 35).
    size_t errors = 0;
    size_t symbols = 0;
};

/// The loss of a network with sigmoid hidden layers on one record, and its gradient.
class CrossEntropy {
public:
    /// The record is sealed and outlives this object.
    CrossEntropy(const SignRecord& record, DenseLayers layers);

    const DenseLayers& layers() const { return d_network.layers(); }
    /// Each layer's weights and then its bias, first layer first.
    Eigen::VectorXd parameters() const;
    void set_parameters(const Eigen::VectorXd& parameters);

    /// Also writes the gradient of the loss, unless that is null.
    Score evaluate(const Labels& labels, Eigen::VectorXd* gradient = nullptr);

private:
    void propagate_back(size_t count, Eigen::VectorXd& gradient);

    const SignRecord& d_record;
    DenseNetwork d_network;
    DenseLayers d_transposed;
    std::vector<Planes> d_deltas; ///< For each hidden layer.
    Planes d_ones;
    Rows d_windows;
};

} // namespace gr::thz
