// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/error_rate.h>

#include <boost/math/distributions/students_t.hpp>

#include <algorithm>
#include <bitset>
#include <cmath>

namespace gr::thz {
namespace {

constexpr double normal_quantile = 1.959963984540054;

double student_quantile(uint64_t degrees_of_freedom)
{
    // Beyond this the two agree to 0.1 %, and Student's costs far more to compute.
    if (degrees_of_freedom > 1000) {
        return normal_quantile;
    }
    // Boost would otherwise work in long double, and compile all its functions for that too.
    using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
    const boost::math::students_t_distribution<double, InDoubles> student(
        static_cast<double>(degrees_of_freedom));
    return quantile(student, 0.975);
}

} // namespace

void ErrorTally::add_batch(uint64_t batch_errors, uint64_t batch_trials)
{
    if (batch_trials == 0) {
        return;
    }
    ++batches;
    errors += batch_errors;
    trials += batch_trials;
    const auto e = static_cast<double>(batch_errors);
    const auto t = static_cast<double>(batch_trials);
    errors_squared += e * e;
    trials_squared += t * t;
    errors_by_trials += e * t;
}

ErrorCount ErrorTally::result() const
{
    if (trials == 0) {
        return {0, 0, 0.0, 0.0, 1.0};
    }
    const auto total = static_cast<double>(trials);
    const auto count = static_cast<double>(batches);
    const double rate = static_cast<double>(errors) / total;
    const double binomial_variance = total * rate * (1 - rate);

    // The squared quantile over the number of independent trials.
    double spread = normal_quantile * normal_quantile / total;
    if (batches > 1 && binomial_variance > 0) {
        const double scatter =
            errors_squared - 2 * rate * errors_by_trials + rate * rate * trials_squared;
        const double inflation = scatter * count / (count - 1) / binomial_variance;
        spread = std::max(spread, std::pow(student_quantile(batches - 1), 2) * inflation / total);
    }
    const double centre = (rate + spread / 2) / (1 + spread);
    const double half = std::sqrt(spread * rate * (1 - rate) + spread * spread / 4) / (1 + spread);
    return {errors, trials, rate, errors == 0 ? 0.0 : centre - half,
            errors == trials ? 1.0 : centre + half};
}

ErrorRate::ErrorRate(size_t batch_len, unsigned bits_per_item)
    : Kernel({{{ItemType::byte}, {ItemType::byte}}, {{ItemType::real}}, {"result", "rate"}, 0}),
      d_batch_len(batch_len), d_bits_per_item(bits_per_item)
{
    require(batch_len > 0 && bits_per_item <= 8, "a batch needs items of at most 8 bits");
}

ErrorCount ErrorRate::result() const
{
    ErrorTally tally = d_tally;
    tally.add_batch(d_open_errors, d_open_trials);
    return tally.result();
}

void ErrorRate::reset()
{
    d_tally = {};
    d_open_errors = 0;
    d_open_trials = 0;
}

uint64_t ErrorRate::final_steps(uint64_t items) const
{
    return (items + d_batch_len - 1) / d_batch_len;
}

uint64_t ErrorRate::count_errors(const uint8_t* received, const uint8_t* sent, size_t count) const
{
    const unsigned mask = this->mask();
    uint64_t errors = 0;
    if (d_bits_per_item > 1) {
        for (size_t n = 0; n < count; ++n) {
            errors += std::bitset<8>((received[n] ^ sent[n]) & mask).count();
        }
    } else {
        for (size_t n = 0; n < count; ++n) {
            errors += ((received[n] ^ sent[n]) & mask) != 0 ? 1 : 0;
        }
    }
    return errors;
}

size_t ErrorRate::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const auto* received = static_cast<const uint8_t*>(in[0]);
    const auto* sent = static_cast<const uint8_t*>(in[1]);
    size_t steps = 0;
    for (size_t done = 0; done < count;) {
        const size_t left = d_batch_len - (items_taken() + done) % d_batch_len;
        const size_t take = std::min(left, count - done);
        d_open_errors += count_errors(received + done, sent + done, take);
        d_open_trials += take * std::max(d_bits_per_item, 1U);
        done += take;
        if (take == left) {
            close_batch(advanced(out, steps++));
        }
    }
    return steps;
}

size_t ErrorRate::finish(const Outputs& out)
{
    if (items_taken() % d_batch_len == 0) {
        return 0;
    }
    close_batch(out);
    return 1;
}

void ErrorRate::close_batch(const Outputs& out)
{
    if (out[0] != nullptr) {
        *static_cast<float*>(out[0]) = static_cast<float>(d_open_errors) /
                                       static_cast<float>(std::max<uint64_t>(d_open_trials, 1));
    }
    d_tally.add_batch(std::exchange(d_open_errors, 0), std::exchange(d_open_trials, 0));
    const ErrorCount total = d_tally.result();
    report({"result",
            {{"errors", total.errors},
             {"trials", total.trials},
             {"rate", total.rate},
             {"low", total.low},
             {"high", total.high}}});
}

} // namespace gr::thz
