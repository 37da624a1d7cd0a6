// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/kernel.h>

#include <gnuradio/block.h>

#include <deque>
#include <memory>

namespace gr::thz {

/// Makes a GNU Radio block of any kernel.
///
/// It flushes the kernel when an input ends, moves the first input's tags to the matching item of
/// every output, and turns reports into messages. The kernel writes straight into GNU Radio's
/// buffers when its steps fit there, and into a backlog when they do not.
class KernelBlock : public gr::block {
public:
    KernelBlock(const std::string& name, std::shared_ptr<Kernel> kernel);

    /// Forgets a stream that was cut short. Call it while no flowgraph runs this block.
    void restart();

    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    /// What is on its way to one connected output.
    struct Outlet {
        std::vector<char> backlog;
        size_t backlog_sent = 0; ///< In bytes.
        std::deque<gr::tag_t> tags;
        /// Tags are placed by these counts, because GNU Radio's restart with each run.
        uint64_t items_made = 0;
        uint64_t items_sent = 0;
    };

    bool has_backlog() const;
    /// The items that remain in the shortest input that has ended, or -1 if none has.
    int items_before_end() const;
    /// The most of `available` items whose output fits in so many steps.
    size_t items_that_fit(size_t available, size_t steps) const;

    void feed(const Inputs& in, size_t available, const gr_vector_void_star& out, size_t room);
    void queue_tags(size_t count);
    /// Calls `write` with room for so many steps in the backlog.
    void write_backlog(size_t steps, const std::function<size_t(const Outputs&)>& write);
    void send_backlog(const gr_vector_void_star& out, size_t room);
    void send(size_t port, size_t items);
    void tag_bursts(size_t port, size_t items);
    void publish(const Report& report);

    std::shared_ptr<Kernel> d_kernel;
    std::vector<Outlet> d_outlets;
    std::vector<gr::tag_t> d_new_tags;
    bool d_flushed = false;
};

} // namespace gr::thz
