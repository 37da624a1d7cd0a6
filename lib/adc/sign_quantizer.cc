// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/adc/sign_quantizer.h>

#include <gnuradio/thz/adc/comparator.h>

#include <algorithm>

namespace gr::thz {
namespace {

constexpr size_t piece_len = 4096;

} // namespace

SignQuantizer::SignQuantizer(uint32_t inputs, uint32_t outputs, std::vector<float> filters)
    : Kernel({{{ItemType::complex}}, {{ItemType::complex}}}), d_inputs(inputs), d_outputs(outputs),
      d_filters(std::move(filters))
{
    require(inputs > 0 && outputs > 0, "both rates must be positive");
    require(!d_filters.empty() && d_filters.size() % taps == 0, "filters must be whole");
    restart();
}

uint64_t SignQuantizer::steps_for(uint64_t items) const
{
    return items / d_inputs * d_outputs + items % d_inputs * d_outputs / d_inputs;
}

void SignQuantizer::restart()
{
    d_held.assign(taps / 2, Complex());
    d_position = d_inputs;
}

size_t SignQuantizer::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const auto* samples = static_cast<const Complex*>(in[0]);
    auto* signs = static_cast<Complex*>(out[0]);
    if (d_inputs == d_outputs) {
        compare(samples, count, signs);
        return count;
    }
    size_t made = 0;
    if (d_outputs == 1) {
        made = keep(samples, count, signs);
    } else {
        for (size_t done = 0; done < count; done += piece_len) {
            d_held.insert(d_held.end(), samples + done,
                          samples + std::min(count, done + piece_len));
            made += interpolate(signs + made, SIZE_MAX);
        }
    }
    compare(signs, made, signs);
    return made;
}

size_t SignQuantizer::finish(const Outputs& out)
{
    auto* signs = static_cast<Complex*>(out[0]);
    d_held.resize(d_held.size() + taps);
    const size_t made = interpolate(signs, room_to_finish(0));
    compare(signs, made, signs);
    restart();
    return made;
}

size_t SignQuantizer::keep(const Complex* samples, size_t count, Complex* out) const
{
    size_t made = 0;
    for (size_t n = d_inputs - 1 - items_taken() % d_inputs; n < count; n += d_inputs) {
        out[made++] = samples[n];
    }
    return made;
}

size_t SignQuantizer::interpolate(Complex* out, size_t limit)
{
    const size_t filter_count = d_filters.size() / taps;
    size_t made = 0;
    for (; made < limit && d_position / d_outputs + taps <= d_held.size(); d_position += d_inputs) {
        const Complex* samples = &d_held[d_position / d_outputs];
        const uint64_t fraction = d_position % d_outputs;
        Complex value = samples[taps / 2 - 1];
        if (fraction != 0) {
            const float* weights = &d_filters[fraction * filter_count / d_outputs * taps];
            value = {};
            for (size_t k = 0; k < taps; ++k) {
                value += weights[k] * samples[k];
            }
        }
        out[made++] = value;
    }
    const size_t used = std::min<size_t>(d_position / d_outputs, d_held.size());
    d_held.erase(d_held.begin(), d_held.begin() + static_cast<ptrdiff_t>(used));
    d_position -= used * d_outputs;
    return made;
}

} // namespace gr::thz
