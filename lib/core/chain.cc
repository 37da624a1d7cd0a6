// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/thz/core/chain.h>

#include <algorithm>

namespace gr::thz {
namespace {

// A piece and what is made of it fit the second-level cache together.
constexpr size_t piece_bytes = size_t{64} * 1024;
constexpr size_t most_items = size_t{1} << 20;

bool has_port(const Signature& signature, const std::string& name)
{
    const std::vector<std::string>& ports = signature.report_ports;
    return std::find(ports.begin(), ports.end(), name) != ports.end();
}

Signature signature_of(const std::vector<Chain::Link>& links)
{
    require(!links.empty(), "a chain needs a block");
    Signature whole = links.back().first->signature();
    whole.inputs = links.front().first->signature().inputs;
    for (const auto& [stage, output] : links) {
        for (const std::string& port : stage->signature().report_ports) {
            if (!has_port(whole, port)) {
                whole.report_ports.push_back(port);
            }
        }
    }
    return whole;
}

} // namespace

/// A stage, and the buffers in which its output waits for the next.
class Chain::Joint final : public Outlet {
public:
    Joint(Chain& chain, size_t place, const Link& link)
        : stage(link.first), output(link.second),
          is_locked(!has_port(stage->signature(), "locked") || stage->locked()), d_chain(chain),
          d_place(place)
    {
    }

    const Port& port() const { return stage->signature().outputs[output]; }

    Outputs room(size_t steps) override
    {
        Outputs buffers{};
        const size_t wanted = std::max(output + 1, stage->signature().required_outputs);
        for (size_t n = 0; n < wanted; ++n) {
            const size_t bytes = steps * stage->signature().outputs[n].step_bytes();
            d_buffers[n].resize(std::max({d_buffers[n].size(), bytes, size_t{1}}));
            buffers[n] = d_buffers[n].data();
        }
        return buffers;
    }

    void tag(Tag tag) override
    {
        tag.offset *= port().per_step;
        d_tags.push_back(std::move(tag));
    }

    void commit(size_t steps) override
    {
        d_chain.feed_stage(d_place + 1, {d_buffers[output].data()}, steps * port().per_step,
                           d_tags);
        d_tags.clear();
    }

    void end_frame() override
    {
        d_chain.visit(d_place + 1, [](Stage& next, Outlet& out) { next.end_frame(out); });
    }

    void forget() { d_tags.clear(); }

    const std::shared_ptr<Stage> stage;
    const size_t output;
    bool is_locked;
    Tags piece_tags; ///< Those of the piece that the stage is fed.

private:
    Chain& d_chain;
    size_t d_place;
    std::array<std::vector<char>, max_ports> d_buffers;
    Tags d_tags;
};

Chain::Chain(const std::vector<Link>& links) : Chain(links, signature_of(links)) {}

Chain::Chain(const std::vector<Link>& links, Signature signature) : Stage(std::move(signature))
{
    for (const Link& link : links) {
        const Signature& own = link.first->signature();
        require(link.second < own.outputs.size(), "a block has no such output");
        if (!d_joints.empty()) {
            const Port& before = d_joints.back()->port();
            require(own.inputs.size() == 1 && own.inputs[0].type == before.type &&
                        own.inputs[0].width == before.width,
                    "each block must take what the one before it gives");
        }
        d_joints.push_back(std::make_unique<Joint>(*this, d_joints.size(), link));
    }
    std::vector<const Stage*> stages;
    collect(stages);
    std::sort(stages.begin(), stages.end());
    require(std::adjacent_find(stages.begin(), stages.end()) == stages.end(),
            "blocks must all be different: one cannot stand in a chain twice");
}

Chain::~Chain() = default;

void Chain::collect(std::vector<const Stage*>& stages) const // NOLINT(misc-no-recursion)
{
    for (const auto& joint : d_joints) {
        stages.push_back(joint->stage.get());
        if (const auto* inner = dynamic_cast<const Chain*>(joint->stage.get())) {
            inner->collect(stages);
        }
    }
}

template <typename Call>
void Chain::visit(size_t place, Call call)
{
    Joint& joint = *d_joints[place];
    Stage& stage = *joint.stage;
    const std::lock_guard lock(stage.mutex());
    // The stage may outlive this chain, so it has the listener for this call alone.
    stage.set_listener([this, place](const Report& report) { relay(place, report); });
    const auto deafen = [](Stage* listened) { listened->set_listener(nullptr); };
    const std::unique_ptr<Stage, decltype(deafen)> listening(&stage, deafen);
    call(stage, d_out != nullptr && place + 1 == d_joints.size() ? *d_out : joint);
    for (std::string& text : stage.take_warnings()) {
        relay_warning(place, std::move(text));
    }
}

void Chain::relay(size_t place, const Report& report)
{
    if (report.port != "locked") {
        Stage::report(report);
        return;
    }
    d_joints[place]->is_locked = std::get<bool>(report.fields.front().second);
    const auto is_locked = [](const auto& joint) { return joint->is_locked; };
    set_locked(std::all_of(d_joints.begin(), d_joints.end(), is_locked), nullptr);
}

void Chain::feed_stage(size_t place, const Inputs& in, size_t count, const Tags& tags)
{
    Joint& joint = *d_joints[place];
    const std::vector<Port>& inputs = joint.stage->signature().inputs;
    const size_t most = std::max<size_t>(piece_bytes / inputs[0].item_bytes(), 1);
    const size_t steps = std::max<size_t>(piece_bytes / joint.port().step_bytes(), 1);
    auto tag = tags.begin();
    for (size_t done = 0, piece = 0; done < count; done += piece) {
        visit(place, [&](Stage& stage, Outlet& out) {
            piece = stage.piece_for(std::min(count - done, most), steps);
            joint.piece_tags.clear();
            for (; tag != tags.end() && tag->offset < done + piece; ++tag) {
                joint.piece_tags.push_back({tag->offset - done, tag->key, tag->value});
            }
            stage.feed(advanced_by(in, inputs, done), piece, joint.piece_tags, out);
        });
    }
}

void Chain::feed(const Inputs& in, size_t count, const Tags& tags, Outlet& out)
{
    d_out = &out;
    feed_stage(0, in, count, tags);
}

void Chain::end(Outlet& out)
{
    d_out = &out;
    for (size_t place = 0; place < d_joints.size(); ++place) {
        visit(place, [](Stage& stage, Outlet& next) { stage.end(next); });
    }
}

void Chain::end_frame(Outlet& out)
{
    d_out = &out;
    visit(0, [](Stage& stage, Outlet& next) { stage.end_frame(next); });
}

void Chain::abandon()
{
    d_out = nullptr;
    for (size_t place = 0; place < d_joints.size(); ++place) {
        d_joints[place]->forget();
        visit(place, [](Stage& stage, Outlet&) { stage.abandon(); });
    }
}

void Chain::pause()
{
    d_out = nullptr;
    for (size_t place = 0; place < d_joints.size(); ++place) {
        visit(place, [](Stage& stage, Outlet&) { stage.pause(); });
    }
}

size_t Chain::piece_for(size_t available, size_t steps) const
{
    for (size_t place = d_joints.size() - 1;; --place) {
        const Stage& stage = *d_joints[place]->stage;
        const std::lock_guard lock(stage.mutex());
        if (place == 0) {
            return stage.piece_for(available, steps);
        }
        const size_t per_step = d_joints[place - 1]->port().per_step;
        steps = std::max<size_t>(stage.piece_for(most_items, steps) / per_step, 1);
    }
}

size_t Chain::steps_to_expect(size_t count) const
{
    size_t steps = 0;
    for (const auto& joint : d_joints) {
        const std::lock_guard lock(joint->stage->mutex());
        steps = joint->stage->steps_to_expect(count);
        count = steps * joint->port().per_step;
    }
    return steps;
}

} // namespace gr::thz
