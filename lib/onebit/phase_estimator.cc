// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/onebit/phase_estimator.h>

#include <gnuradio/thz/adc/comparator.h>

#include <cmath>

namespace gr::thz {

PhaseEstimator::PhaseEstimator(Frame frame, std::shared_ptr<PhaseSearch> search, bool rotate)
    : Kernel({{{ItemType::complex}}, {{ItemType::complex}}, {"phase"}}), d_frame(std::move(frame)),
      d_search(std::move(search)), d_rotate(rotate), d_symbol(d_frame.samples_per_symbol())
{
}

double PhaseEstimator::phase() const { return std::remainder(d_phase, 2 * pi); }

size_t PhaseEstimator::consume(const Inputs& in, size_t count, const Outputs& out)
{
    const size_t symbol_len = d_frame.samples_per_symbol();
    for (size_t done = 0, take = 0; done < count; done += take) {
        const auto* samples = static_cast<const Complex*>(in[0]) + done;
        auto* signs = static_cast<Complex*>(out[0]) + done;
        const uint64_t position = items_taken() + done;
        const size_t within = position % symbol_len;
        const Place place = d_frame.place(position / symbol_len);

        if (place.field == Field::data) {
            take = std::min<uint64_t>(count - done, place.remaining * symbol_len - within);
            rotate_and_compare(samples, take, d_phase, signs);
            continue;
        }
        if (within == 0) {
            d_dither = d_search->prepare(place, d_phase);
            report_change();
        }
        take = std::min(count - done, symbol_len - within);
        rotate_and_compare(samples, take, d_phase + d_dither, signs);
        std::copy_n(signs, take, &d_symbol[within]);
        if (within + take == symbol_len) {
            d_search->observe(place, d_frame.known(place.field)[place.index], d_symbol.data(),
                              d_phase);
            report_change();
        }
    }
    return count;
}

void PhaseEstimator::rotate_and_compare(const Complex* samples, size_t count, double angle,
                                        Complex* signs) const
{
    if (d_rotate) {
        turn_and_compare(samples, count, Complex(std::polar(1.0, angle)), signs);
    } else {
        compare(samples, count, signs);
    }
}

void PhaseEstimator::report_change()
{
    if (std::exchange(d_reported, d_phase) != d_phase) {
        report({"phase", {{"phase", phase()}}});
    }
}

} // namespace gr::thz
