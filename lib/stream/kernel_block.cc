// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/stream/kernel_block.h>

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <climits>
#include <cstring>

namespace gr::thz {
namespace {

// The scheduler costs far more per call than a kernel does for a few thousand samples.
constexpr size_t buffer_bytes = size_t{256} * 1024;

gr::io_signature::sptr io_signature_of(const std::vector<Port>& ports, size_t required)
{
    std::vector<int> sizes;
    sizes.reserve(ports.size());
    for (const Port& port : ports) {
        sizes.push_back(static_cast<int>(port.item_bytes()));
    }
    return gr::io_signature::makev(static_cast<int>(required), static_cast<int>(ports.size()),
                                   sizes);
}

struct ToPmt {
    pmt::pmt_t operator()(double value) const { return pmt::from_double(value); }
    pmt::pmt_t operator()(bool value) const { return pmt::from_bool(value); }
    pmt::pmt_t operator()(uint64_t value) const { return pmt::from_uint64(value); }
    pmt::pmt_t operator()(std::complex<double> value) const { return pmt::from_complex(value); }
    pmt::pmt_t operator()(const std::vector<uint8_t>& values) const
    {
        return pmt::init_u8vector(values.size(), values);
    }
    pmt::pmt_t operator()(const std::vector<float>& values) const
    {
        return pmt::init_f32vector(values.size(), values);
    }
    pmt::pmt_t operator()(const std::vector<Complex>& values) const
    {
        return pmt::init_c32vector(values.size(), values);
    }
};

pmt::pmt_t dictionary_of(const Stage& stage, const Report& report)
{
    pmt::pmt_t dictionary = pmt::make_dict();
    for (const auto& [name, value] : report.fields) {
        if (const std::string* named = name_in(stage, name, value)) {
            dictionary = pmt::dict_add(dictionary, pmt::intern(name), pmt::intern(*named));
        } else if (!std::holds_alternative<std::vector<uint8_t>>(value)) {
            dictionary = pmt::dict_add(dictionary, pmt::intern(name), std::visit(ToPmt(), value));
        }
    }
    return dictionary;
}

/// Looks upstream for a fork at which this reader, by waiting, would starve another block that
/// passes a stream on. Returns how many of the reader's items fit the buffers on the way there.
std::optional<size_t> lag_behind_fork(const gr::buffer_reader_sptr& reader)
{
    struct Path {
        gr::buffer_reader_sptr reader;
        double rate; ///< Items at the path's end for each one here.
        double lag;
    };
    std::optional<size_t> longest;
    for (std::vector<Path> paths{{reader, 1, 0}}; !paths.empty();) {
        const Path path = paths.back();
        paths.pop_back();
        const gr::buffer_sptr buffer = path.reader->buffer();
        for (size_t index = 0; index < buffer->nreaders(); ++index) {
            const gr::block_sptr other = buffer->reader(index)->link();
            const auto* own = dynamic_cast<const KernelBlock*>(other.get());
            if (other != path.reader->link() && other->detail() &&
                other->detail()->noutputs() > 0 && (own == nullptr || !own->is_uneven())) {
                longest = std::max(longest.value_or(0), static_cast<size_t>(path.lag));
            }
        }
        const gr::block_sptr writer = buffer->link();
        const double rate = path.rate * writer->relative_rate();
        for (int port = 0; port < writer->detail()->ninputs(); ++port) {
            const gr::buffer_reader_sptr input =
                writer->detail()->input(static_cast<unsigned>(port));
            paths.push_back({input, rate, path.lag + rate * input->buffer()->bufsize()});
        }
    }
    return longest;
}

} // namespace

KernelBlock::KernelBlock(const std::string& name, std::shared_ptr<Stage> stage)
    : gr::block(name, io_signature_of(stage->signature().inputs, stage->signature().inputs.size()),
                io_signature_of(stage->signature().outputs, stage->signature().required_outputs)),
      d_stage(std::move(stage)), d_uneven(dynamic_cast<UnevenStage*>(d_stage.get()))
{
    const Signature& signature = d_stage->signature();
    set_tag_propagation_policy(TPP_DONT);
    if (const Port& first = signature.outputs.front(); first.type == ItemType::complex) {
        set_min_output_buffer(0, static_cast<long>(buffer_bytes / first.item_bytes()));
    }
    for (const std::string& port : signature.report_ports) {
        message_port_register_out(pmt::intern(port));
    }
}

bool KernelBlock::start()
{
    // Only while running: at other times the blocks that once listened may no longer exist.
    const std::lock_guard lock(d_stage->mutex());
    d_stage->set_listener([this](const Report& report) { publish(report); });
    d_flushed = false;
    // GNU Radio notes a buffer's size as its maximum, and at the next start would then ignore the
    // minimum, with a warning.
    if (detail()->noutputs() > 0 && min_output_buffer(0) > 0 &&
        max_output_buffer(0) >= min_output_buffer(0)) {
        set_max_output_buffer(0, -1);
    }
    d_queues.resize(static_cast<size_t>(detail()->noutputs()));
    for (int port = 0; is_uneven() && port < detail()->ninputs(); ++port) {
        const auto index = static_cast<unsigned>(port);
        d_uneven->set_shared(index, lag_behind_fork(detail()->input(index)));
    }
    return true;
}

bool KernelBlock::stop()
{
    {
        const std::lock_guard lock(d_stage->mutex());
        d_stage->set_listener(nullptr);
        try {
            d_stage->pause();
        } catch (const std::exception& error) {
            d_logger->error("{}", error.what());
        }
    }
    // A block is done when a neighbour has ended the stream, as a head does. It is not when it was
    // only interrupted, by stop() or lock(), and then the stream may go on.
    if (detail() && detail()->done()) {
        restart();
    }
    return true;
}

void KernelBlock::restart()
{
    const std::lock_guard lock(d_stage->mutex());
    d_queues.assign(d_queues.size(), {});
    try {
        d_stage->abandon();
    } catch (const std::exception& error) {
        d_logger->error("{}", error.what());
    }
}

bool KernelBlock::has_backlog() const
{
    return std::any_of(d_queues.begin(), d_queues.end(),
                       [](const Queue& queue) { return queue.backlog_end > 0; });
}

int KernelBlock::items_before_end() const
{
    int fewest = -1;
    for (int port = 0; port < detail()->ninputs(); ++port) {
        const gr::buffer_reader_sptr reader = detail()->input(static_cast<unsigned>(port));
        const gr::thread::scoped_lock lock(*reader->mutex());
        if (reader->done()) {
            const int left = reader->items_available();
            fewest = fewest < 0 ? left : std::min(fewest, left);
        }
    }
    return fewest;
}

void KernelBlock::forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required)
{
    if (is_uneven()) {
        forecast_unevenly(ninput_items_required);
        return;
    }
    // Asking for nothing gets us called once more after the input ends, to flush. The scheduler
    // makes no such call to a sink, so a sink leaves one item unread until it sees the end.
    const int before_end = items_before_end();
    int required = d_queues.empty() && before_end != 1 ? 2 : 1;
    if (before_end == 0 || has_backlog()) {
        required = 0;
    }
    std::fill(ninput_items_required.begin(), ninput_items_required.end(), required);
}

KernelBlock::Offer KernelBlock::offer(size_t port, int most) const
{
    if (!d_uneven->is_open(port)) {
        return {0, false};
    }
    const gr::buffer_reader_sptr reader = detail()->input(static_cast<unsigned>(port));
    const gr::thread::scoped_lock lock(*reader->mutex());
    const auto available = static_cast<size_t>(std::min(most, reader->items_available()));
    const size_t room = d_uneven->room_on(port);
    if (reader->done() && reader->items_available() <= most && available <= room) {
        return {available, true};
    }
    return {std::min(room, d_queues.empty() && available > 0 ? available - 1 : available), false};
}

void KernelBlock::forecast_unevenly(gr_vector_int& required) const
{
    // The scheduler cannot wait for one input or another. But it asks again when any has changed.
    const std::lock_guard lock(d_stage->mutex());
    bool has_work = d_flushed || has_backlog();
    for (size_t port = 0; port < required.size(); ++port) {
        const auto [count, is_last] = offer(port, INT_MAX);
        has_work = has_work || count > 0 || is_last;
        const bool is_wanted = d_uneven->is_open(port) && d_uneven->room_on(port) > 0;
        required[port] = is_wanted ? (d_queues.empty() ? 2 : 1) : 0;
    }
    if (has_work || d_uneven->is_complete()) {
        std::fill(required.begin(), required.end(), 0);
    }
}

int KernelBlock::general_work(int noutput_items, gr_vector_int& ninput_items,
                              gr_vector_const_void_star& input_items,
                              gr_vector_void_star& output_items)
{
    if (has_backlog()) {
        send_backlog(output_items, static_cast<size_t>(noutput_items));
        return WORK_CALLED_PRODUCE;
    }
    if (d_flushed) {
        return WORK_DONE;
    }

    open_buffers(output_items, static_cast<size_t>(noutput_items));
    const std::lock_guard lock(d_stage->mutex());
    try {
        const bool has_ended = is_uneven() ? feed_unevenly(ninput_items, input_items)
                                           : feed_evenly(ninput_items, input_items);
        if (has_ended && !has_backlog()) {
            d_stage->end(*this);
            d_flushed = true;
        }
    } catch (const std::exception& error) {
        // Left to the scheduler, this would end one thread and leave the others waiting for ever.
        d_logger->error("{}", error.what());
        return WORK_DONE;
    }
    for (size_t port = 0; port < d_queues.size(); ++port) {
        send(port, d_steps_direct * d_stage->signature().outputs[port].per_step);
    }
    for (const std::string& warning : d_stage->take_warnings()) {
        d_logger->warn("{}", warning);
    }
    return WORK_CALLED_PRODUCE;
}

void KernelBlock::open_buffers(const gr_vector_void_star& out, size_t items)
{
    d_buffers = {};
    std::copy(out.begin(), out.end(), d_buffers.begin());
    d_steps_direct = 0;
    d_steps_free = SIZE_MAX / 2;
    for (size_t port = 0; port < d_queues.size(); ++port) {
        if (const size_t per_step = d_stage->signature().outputs[port].per_step; per_step > 0) {
            d_steps_free = std::min(d_steps_free, items / per_step);
        }
    }
}

bool KernelBlock::feed_evenly(const gr_vector_int& counts, const gr_vector_const_void_star& items)
{
    int available = *std::min_element(counts.begin(), counts.end());
    if (d_queues.empty() && items_before_end() != available) {
        --available;
    }
    if (available > 0) {
        // Steps that can never fit GNU Radio's buffer come a backlog's worth at a time.
        const size_t backlog_steps =
            buffer_bytes / d_stage->signature().outputs.front().step_bytes();
        const size_t count = d_stage->piece_for(static_cast<size_t>(available),
                                                d_steps_free > 0 ? d_steps_free : backlog_steps);
        Inputs in{};
        std::copy(items.begin(), items.end(), in.begin());
        d_stage->feed(in, count, read_tags(count), *this);
        consume_each(static_cast<int>(count));
    }
    return items_before_end() == 0;
}

bool KernelBlock::feed_unevenly(const gr_vector_int& counts, const gr_vector_const_void_star& items)
{
    // The reference comes last among the inputs, and is the first to be needed.
    for (size_t port = counts.size(); port-- > 0;) {
        const auto [count, is_last] = offer(port, counts[port]);
        if (count > 0) {
            d_uneven->take(port, items[port], count, port == 0 ? read_tags(count) : Tags{}, *this);
            // The scheduler ends a sink as soon as one input is used up, so its last item stays.
            consume(static_cast<int>(port), static_cast<int>(is_last ? count - 1 : count));
        }
        if (is_last) {
            d_uneven->close(port, *this);
        }
    }
    return d_uneven->is_complete();
}

const Tags& KernelBlock::read_tags(size_t count)
{
    const uint64_t first = nitems_read(0);
    get_tags_in_range(d_new_tags, 0, first, first + count);
    std::stable_sort(d_new_tags.begin(), d_new_tags.end(), gr::tag_t::offset_compare);
    d_tags.clear();
    for (const gr::tag_t& tag : d_new_tags) {
        const std::string key = pmt::is_symbol(tag.key) ? pmt::symbol_to_string(tag.key) : "";
        d_tags.push_back({tag.offset - first, key, tag});
    }
    return d_tags;
}

Outputs KernelBlock::room(size_t steps)
{
    d_writes_direct = steps <= d_steps_free && !has_backlog();
    Outputs buffers{};
    for (size_t port = 0; port < d_queues.size(); ++port) {
        const size_t step_bytes = d_stage->signature().outputs[port].step_bytes();
        if (d_writes_direct) {
            buffers[port] = static_cast<char*>(d_buffers[port]) + d_steps_direct * step_bytes;
        } else {
            Queue& queue = d_queues[port];
            queue.backlog.resize(
                std::max(queue.backlog.size(), queue.backlog_end + steps * step_bytes + 1));
            buffers[port] = queue.backlog.data() + queue.backlog_end;
        }
    }
    return buffers;
}

void KernelBlock::tag(Tag tag)
{
    gr::tag_t stock;
    if (const auto* own = std::any_cast<Report>(&tag.value)) {
        stock.key = pmt::intern(tag.key);
        stock.value = dictionary_of(*d_stage, *own);
    } else if (const auto* flag = std::any_cast<bool>(&tag.value)) {
        stock.key = pmt::intern(tag.key);
        stock.value = pmt::from_bool(*flag);
    } else if (const auto* number = std::any_cast<long>(&tag.value)) {
        stock.key = pmt::intern(tag.key);
        stock.value = pmt::from_long(*number);
    } else {
        stock = std::any_cast<gr::tag_t>(std::move(tag.value));
    }
    for (size_t port = 0; port < d_queues.size(); ++port) {
        Queue& queue = d_queues[port];
        stock.offset = queue.items_made + tag.offset * d_stage->signature().outputs[port].per_step;
        queue.tags.push_back(stock);
    }
}

void KernelBlock::commit(size_t steps)
{
    for (size_t port = 0; port < d_queues.size(); ++port) {
        const Port& output = d_stage->signature().outputs[port];
        d_queues[port].items_made += steps * output.per_step;
        d_queues[port].backlog_end += d_writes_direct ? 0 : steps * output.step_bytes();
    }
    if (d_writes_direct) {
        d_steps_direct += steps;
        d_steps_free -= steps;
    }
}

void KernelBlock::append(size_t port, const void* items, size_t count)
{
    if (port < d_queues.size() && count > 0) {
        Queue& queue = d_queues[port];
        const size_t bytes = count * d_stage->signature().outputs[port].item_bytes();
        queue.backlog.resize(std::max(queue.backlog.size(), queue.backlog_end + bytes));
        std::memcpy(&queue.backlog[queue.backlog_end], items, bytes);
        queue.backlog_end += bytes;
        queue.items_made += count;
    }
}

void KernelBlock::send_backlog(const gr_vector_void_star& out, size_t items)
{
    for (size_t port = 0; port < d_queues.size(); ++port) {
        Queue& queue = d_queues[port];
        if (queue.backlog_end == 0) {
            continue;
        }
        const size_t item_bytes = d_stage->signature().outputs[port].item_bytes();
        const size_t bytes = std::min(items * item_bytes, queue.backlog_end - queue.backlog_sent);
        std::memcpy(out[port], queue.backlog.data() + queue.backlog_sent, bytes);
        send(port, bytes / item_bytes);
        queue.backlog_sent += bytes;
        if (queue.backlog_sent == queue.backlog_end) {
            queue.backlog_end = 0;
            queue.backlog_sent = 0;
        }
    }
}

void KernelBlock::send(size_t port, size_t items)
{
    Queue& queue = d_queues[port];
    const auto index = static_cast<unsigned>(port);
    for (; !queue.tags.empty() && queue.tags.front().offset < queue.items_sent + items;
         queue.tags.pop_front()) {
        gr::tag_t& tag = queue.tags.front();
        tag.offset = nitems_written(index) + (tag.offset - queue.items_sent);
        add_item_tag(index, tag);
    }
    if (d_stage->signature().tagging == Tagging::bursts) {
        tag_bursts(port, items);
    }
    queue.items_sent += items;
    produce(static_cast<int>(port), static_cast<int>(items));
}

void KernelBlock::tag_bursts(size_t port, size_t items)
{
    const uint64_t length = d_stage->signature().outputs[port].per_step;
    const uint64_t first = d_queues[port].items_sent;
    const auto add = [&](uint64_t item, const char* key, const pmt::pmt_t& value) {
        if (item >= first && item < first + items) {
            const auto index = static_cast<unsigned>(port);
            add_item_tag(index, nitems_written(index) + (item - first), pmt::intern(key), value);
        }
    };
    for (uint64_t start = first / length * length; start < first + items; start += length) {
        add(start, "tx_sob", pmt::PMT_T);
        add(start, "packet_len", pmt::from_long(static_cast<long>(length)));
        add(start + length - 1, "tx_eob", pmt::PMT_T);
    }
}

void KernelBlock::publish(const Report& report)
{
    // Stock blocks take a single value as a (name . value) pair, and several as a dictionary.
    const std::vector<std::string>& ports = d_stage->signature().report_ports;
    pmt::pmt_t message = dictionary_of(*d_stage, report);
    for (const auto& [name, value] : report.fields) {
        const pmt::pmt_t entry = std::visit(ToPmt(), value);
        if (std::holds_alternative<std::vector<uint8_t>>(value)) {
            message = pmt::cons(message, entry);
        } else if (report.fields.size() == 1) {
            message = pmt::cons(pmt::intern(name), entry);
        } else if (name != report.port && name != "locked" &&
                   std::find(ports.begin(), ports.end(), name) != ports.end()) {
            // The stock widgets take no unsigned integers.
            const auto* count = std::get_if<uint64_t>(&value);
            const pmt::pmt_t figure =
                count != nullptr ? pmt::from_double(static_cast<double>(*count)) : entry;
            message_port_pub(pmt::intern(name), pmt::cons(pmt::intern(name), figure));
        }
    }
    message_port_pub(pmt::intern(report.port), message);
}

} // namespace gr::thz
