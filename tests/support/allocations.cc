// SPDX-License-Identifier: GPL-3.0-or-later
// Counts the calls of operator new, once it is preloaded.
#include <atomic>
#include <cstdlib>

static std::atomic<long> calls;

extern "C" long allocations() { return calls; }

void* operator new(std::size_t size)
{
    ++calls;
    return std::malloc(size);
}
