// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/spool.h>

#include <unistd.h>

#include <system_error>

namespace gr::thz {

Spool::Spool(int descriptor, std::function<void()> on_rest)
    : Kernel({{{ItemType::complex}}, {{ItemType::byte}}, {}, 0, Tagging::none}),
      d_descriptor(descriptor), d_on_rest(std::move(on_rest))
{
}

size_t Spool::consume(const Inputs& in, size_t count, const Outputs& /*out*/)
{
    const auto* bytes = static_cast<const char*>(in[0]);
    for (size_t left = count * sizeof(Complex); left > 0;) {
        const ssize_t written = ::write(d_descriptor, bytes, left);
        if (written < 0 && errno != EINTR) {
            d_has_failed = true;
            throw std::system_error(errno, std::generic_category(), "the recording is not written");
        }
        bytes += std::max<ssize_t>(written, 0);
        left -= static_cast<size_t>(std::max<ssize_t>(written, 0));
    }
    d_has_news = true;
    return 0;
}

size_t Spool::finish(const Outputs& /*out*/)
{
    pause();
    return 0;
}

void Spool::pause()
{
    if (std::exchange(d_has_news, false) && !d_has_failed) {
        d_on_rest();
    }
}

} // namespace gr::thz
