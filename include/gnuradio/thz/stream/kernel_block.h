// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/side_channels.h>
#include <gnuradio/thz/core/uneven_stage.h>

#include <gnuradio/block.h>

#include <deque>
#include <memory>

namespace gr::thz {

/// Makes a GNU Radio block of any stage.
///
/// It ends the stage's stream when an input ends, hands it the first input's tags, and turns
/// reports into messages. The stage writes straight into GNU Radio's buffers when its steps fit
/// there, and into a backlog when they do not. An UnevenStage says itself when its stream ends.
class KernelBlock : public gr::block, public Outlet, public SideOutlet {
public:
    KernelBlock(const std::string& name, std::shared_ptr<Stage> stage);

    /// Forgets a stream that was cut short. Call it while no flowgraph runs this block.
    void restart();
    std::shared_ptr<Stage> stage() const { return d_stage; }
    bool is_uneven() const { return d_uneven != nullptr; }

    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    /// What is on its way to one connected output.
    struct Queue {
        std::vector<char> backlog;
        size_t backlog_end = 0;  ///< In bytes.
        size_t backlog_sent = 0; ///< In bytes.
        std::deque<gr::tag_t> tags;
        /// Tags are placed by these counts, because GNU Radio's restart with each run.
        uint64_t items_made = 0;
        uint64_t items_sent = 0;
    };

    Outputs room(size_t steps) override;
    void tag(Tag tag) override;
    void commit(size_t steps) override;
    void append(size_t port, const void* items, size_t count) override;

    bool has_backlog() const;
    /// The items that remain in the shortest input that has ended, or -1 if none has.
    int items_before_end() const;

    /// What an UnevenStage can take from one input now.
    struct Offer {
        size_t count;
        bool is_last;
    };
    Offer offer(size_t port, int most) const;
    void forecast_unevenly(gr_vector_int& required) const;
    /// Both return whether the stream has ended.
    bool feed_evenly(const gr_vector_int& counts, const gr_vector_const_void_star& items);
    bool feed_unevenly(const gr_vector_int& counts, const gr_vector_const_void_star& items);
    /// Those on the next items of the first input.
    const Tags& read_tags(size_t count);

    void open_buffers(const gr_vector_void_star& out, size_t items);
    void send_backlog(const gr_vector_void_star& out, size_t items);
    void send(size_t port, size_t items);
    void tag_bursts(size_t port, size_t items);
    void publish(const Report& report);

    std::shared_ptr<Stage> d_stage;
    UnevenStage* d_uneven; ///< The same, if it is one.
    std::vector<Queue> d_queues;
    std::vector<gr::tag_t> d_new_tags;
    Tags d_tags;
    bool d_flushed = false;

    // GNU Radio's buffers, during one call.
    Outputs d_buffers{};
    size_t d_steps_free = 0;
    size_t d_steps_direct = 0;
    bool d_writes_direct = false;
};

} // namespace gr::thz
