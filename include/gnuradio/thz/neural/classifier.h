// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/neural/planes.h>

namespace gr::thz {

/// Scores each symbol index from a window of signs. One object serves one thread.
class Classifier {
public:
    static constexpr size_t max_batch = 2048;

    Classifier(size_t inputs, size_t classes, size_t batch)
        : d_inputs(inputs), d_classes(classes), d_batch(std::min(batch, max_batch))
    {
    }
    virtual ~Classifier() = default;

    size_t inputs() const { return d_inputs; }
    size_t classes() const { return d_classes; }
    size_t batch() const { return d_batch; }

    /// Scores at most batch() symbols. The result has one row per class and holds
    /// log-probabilities, up to a constant for each symbol. It is valid until the next call.
    virtual Planes& score(const Rows& windows, size_t count) = 0;

private:
    size_t d_inputs;
    size_t d_classes;
    size_t d_batch;
};

} // namespace gr::thz
