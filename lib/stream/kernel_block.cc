// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/stream/kernel_block.h>

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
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

} // namespace

KernelBlock::KernelBlock(const std::string& name, std::shared_ptr<Kernel> kernel)
    : gr::block(name,
                io_signature_of(kernel->signature().inputs, kernel->signature().inputs.size()),
                io_signature_of(kernel->signature().outputs, kernel->signature().required_outputs)),
      d_kernel(std::move(kernel))
{
    const Signature& signature = d_kernel->signature();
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
    const std::lock_guard lock(d_kernel->mutex());
    d_kernel->set_listener([this](const Report& report) { publish(report); });
    d_flushed = false;
    // GNU Radio notes a buffer's size as its maximum, and at the next start would then ignore the
    // minimum, with a warning.
    if (detail()->noutputs() > 0 && min_output_buffer(0) > 0 &&
        max_output_buffer(0) >= min_output_buffer(0)) {
        set_max_output_buffer(0, -1);
    }
    d_outlets.resize(static_cast<size_t>(detail()->noutputs()));
    return true;
}

bool KernelBlock::stop()
{
    {
        const std::lock_guard lock(d_kernel->mutex());
        d_kernel->set_listener(nullptr);
        try {
            d_kernel->pause();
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
    const std::lock_guard lock(d_kernel->mutex());
    d_outlets.assign(d_outlets.size(), {});
    try {
        d_kernel->abandon();
    } catch (const std::exception& error) {
        d_logger->error("{}", error.what());
    }
}

bool KernelBlock::has_backlog() const
{
    return std::any_of(d_outlets.begin(), d_outlets.end(),
                       [](const Outlet& outlet) { return !outlet.backlog.empty(); });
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
    // Asking for nothing gets us called once more after the input ends, to flush. The scheduler
    // makes no such call to a sink, so a sink leaves one item unread until it sees the end.
    const int before_end = items_before_end();
    int required = d_outlets.empty() && before_end != 1 ? 2 : 1;
    if (before_end == 0 || has_backlog()) {
        required = 0;
    }
    std::fill(ninput_items_required.begin(), ninput_items_required.end(), required);
}

int KernelBlock::general_work(int noutput_items, gr_vector_int& ninput_items,
                              gr_vector_const_void_star& input_items,
                              gr_vector_void_star& output_items)
{
    const auto room = static_cast<size_t>(noutput_items);
    if (has_backlog()) {
        send_backlog(output_items, room);
        return WORK_CALLED_PRODUCE;
    }
    if (d_flushed) {
        return WORK_DONE;
    }

    int available = *std::min_element(ninput_items.begin(), ninput_items.end());
    if (d_outlets.empty() && items_before_end() != available) {
        --available;
    }
    const std::lock_guard lock(d_kernel->mutex());
    try {
        if (available > 0) {
            Inputs in{};
            std::copy(input_items.begin(), input_items.end(), in.begin());
            feed(in, static_cast<size_t>(available), output_items, room);
        }
        if (!has_backlog() && items_before_end() == 0) {
            write_backlog(d_kernel->room_to_finish(0),
                          [this](const Outputs& out) { return d_kernel->flush(out); });
            d_flushed = true;
        }
    } catch (const std::exception& error) {
        // Left to the scheduler, this would end one thread and leave the others waiting for ever.
        d_logger->error("{}", error.what());
        return WORK_DONE;
    }
    for (const std::string& warning : d_kernel->take_warnings()) {
        d_logger->warn("{}", warning);
    }
    return WORK_CALLED_PRODUCE;
}

size_t KernelBlock::items_that_fit(size_t available, size_t steps) const
{
    if (d_kernel->room_to_push(available) <= steps) {
        return available;
    }
    size_t fits = 0;
    for (size_t too_many = available; too_many - fits > 1;) {
        const size_t middle = (fits + too_many) / 2;
        (d_kernel->room_to_push(middle) <= steps ? fits : too_many) = middle;
    }
    return fits;
}

void KernelBlock::feed(const Inputs& in, size_t available, const gr_vector_void_star& out,
                       size_t room)
{
    const std::vector<Port>& ports = d_kernel->signature().outputs;
    size_t steps = d_outlets.empty() ? SIZE_MAX : room;
    for (size_t port = 0; port < d_outlets.size(); ++port) {
        steps = std::min(steps, room / ports[port].per_step);
    }

    size_t count = items_that_fit(available, steps);
    const bool direct = count > 0;
    if (!direct) {
        const size_t extra = buffer_bytes / ports.front().step_bytes();
        count = items_that_fit(available, d_kernel->room_to_push(1) + extra);
    }
    queue_tags(count);

    if (direct) {
        Outputs buffers{};
        std::copy(out.begin(), out.end(), buffers.begin());
        const size_t made = d_kernel->push(in, count, buffers);
        for (size_t port = 0; port < d_outlets.size(); ++port) {
            d_outlets[port].items_made += made * ports[port].per_step;
            send(port, made * ports[port].per_step);
        }
    } else {
        write_backlog(d_kernel->room_to_push(count),
                      [&](const Outputs& buffers) { return d_kernel->push(in, count, buffers); });
    }
    consume_each(static_cast<int>(count));
}

void KernelBlock::queue_tags(size_t count)
{
    if (d_kernel->signature().tagging == Tagging::none) {
        return;
    }
    const uint64_t first = nitems_read(0);
    get_tags_in_range(d_new_tags, 0, first, first + count);
    for (gr::tag_t& tag : d_new_tags) {
        const uint64_t step = d_kernel->steps_for(d_kernel->items_taken() + (tag.offset - first));
        const uint64_t ahead = step - d_kernel->steps_written();
        for (size_t port = 0; port < d_outlets.size(); ++port) {
            Outlet& outlet = d_outlets[port];
            tag.offset = outlet.items_made + ahead * d_kernel->signature().outputs[port].per_step;
            outlet.tags.push_back(tag);
        }
    }
}

void KernelBlock::write_backlog(size_t steps, const std::function<size_t(const Outputs&)>& write)
{
    const std::vector<Port>& ports = d_kernel->signature().outputs;
    Outputs buffers{};
    for (size_t port = 0; port < d_outlets.size(); ++port) {
        d_outlets[port].backlog.resize(steps * ports[port].step_bytes());
        buffers[port] = d_outlets[port].backlog.data();
    }
    const size_t made = write(buffers);
    for (size_t port = 0; port < d_outlets.size(); ++port) {
        d_outlets[port].backlog.resize(made * ports[port].step_bytes());
        d_outlets[port].items_made += made * ports[port].per_step;
    }
}

void KernelBlock::send_backlog(const gr_vector_void_star& out, size_t room)
{
    for (size_t port = 0; port < d_outlets.size(); ++port) {
        Outlet& outlet = d_outlets[port];
        if (outlet.backlog.empty()) {
            continue;
        }
        const size_t item_bytes = d_kernel->signature().outputs[port].item_bytes();
        const size_t bytes =
            std::min(room * item_bytes, outlet.backlog.size() - outlet.backlog_sent);
        std::memcpy(out[port], outlet.backlog.data() + outlet.backlog_sent, bytes);
        send(port, bytes / item_bytes);
        outlet.backlog_sent += bytes;
        if (outlet.backlog_sent == outlet.backlog.size()) {
            outlet.backlog.clear();
            outlet.backlog_sent = 0;
        }
    }
}

void KernelBlock::send(size_t port, size_t items)
{
    Outlet& outlet = d_outlets[port];
    const auto index = static_cast<unsigned>(port);
    for (; !outlet.tags.empty() && outlet.tags.front().offset < outlet.items_sent + items;
         outlet.tags.pop_front()) {
        gr::tag_t& tag = outlet.tags.front();
        tag.offset = nitems_written(index) + (tag.offset - outlet.items_sent);
        add_item_tag(index, tag);
    }
    if (d_kernel->signature().tagging == Tagging::bursts) {
        tag_bursts(port, items);
    }
    outlet.items_sent += items;
    produce(static_cast<int>(port), static_cast<int>(items));
}

void KernelBlock::tag_bursts(size_t port, size_t items)
{
    const uint64_t length = d_kernel->signature().outputs[port].per_step;
    const uint64_t first = d_outlets[port].items_sent;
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
    pmt::pmt_t message = pmt::make_dict();
    pmt::pmt_t payload;
    for (const auto& [name, value] : report.fields) {
        const pmt::pmt_t entry = std::visit(ToPmt(), value);
        if (std::holds_alternative<std::vector<uint8_t>>(value)) {
            payload = entry;
        } else {
            message = report.fields.size() == 1 ? pmt::cons(pmt::intern(name), entry)
                                                : pmt::dict_add(message, pmt::intern(name), entry);
        }
    }
    message = payload ? pmt::cons(message, payload) : message;
    message_port_pub(pmt::intern(report.port), message);
}

} // namespace gr::thz
