// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/fourier.h>

#include <fftw3.h>
#include <hwy/aligned_allocator.h>

namespace gr::thz {

struct Fourier::Plans {
    using Plan = std::unique_ptr<fftwf_plan_s, decltype(&fftwf_destroy_plan)>;

    explicit Plans(size_t size)
        : values(hwy::AllocateAligned<float>(4 * size)), forward(plan(size, FFTW_FORWARD)),
          inverse(plan(size, FFTW_BACKWARD))
    {
    }

    Plan plan(size_t size, int sign) const
    {
        // GNU Radio's blocks plan too, under a lock of their own.
        static std::once_flag once;
        std::call_once(once, fftwf_make_planner_thread_safe);
        if (!values) {
            throw std::bad_alloc();
        }
        auto* from = reinterpret_cast<fftwf_complex*>(values.get());
        auto* to = from + size;
        if (sign == FFTW_BACKWARD) {
            std::swap(from, to);
        }
        // A measured plan would differ from run to run, and with it the rounding.
        return {fftwf_plan_dft_1d(static_cast<int>(size), from, to, sign, FFTW_ESTIMATE),
                &fftwf_destroy_plan};
    }

    hwy::AlignedFreeUniquePtr<float[]> values; // NOLINT(modernize-avoid-c-arrays)
    Plan forward;
    Plan inverse;
};

Fourier::Fourier(size_t size) : d_size(size), d_plans(std::make_unique<Plans>(size)) {}

Fourier::~Fourier() = default;

Complex* Fourier::samples() { return reinterpret_cast<Complex*>(d_plans->values.get()); }

Complex* Fourier::spectrum() { return samples() + d_size; }

void Fourier::forward() { fftwf_execute(d_plans->forward.get()); }

void Fourier::inverse() { fftwf_execute(d_plans->inverse.get()); }

void multiply(const Complex* first, const Complex* second, size_t count, Complex* products)
{
    for (size_t n = 0; n < count; ++n) {
        products[n] = times(first[n], second[n]);
    }
}

} // namespace gr::thz
