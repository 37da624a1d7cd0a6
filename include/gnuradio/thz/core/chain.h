// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/stage.h>

#include <memory>

namespace gr::thz {

/// Stages in a row, run piece by piece so that what passes between them stays in the cache.
///
/// It has the inputs of the first, the outputs of the last, and the reports and warnings of all.
/// It is locked while all that report a lock are. Each stage keeps its own mutex, so its setters
/// stay safe.
class Chain : public Stage {
public:
    /// A stage, and which of its outputs the next one takes.
    using Link = std::pair<std::shared_ptr<Stage>, size_t>;

    explicit Chain(const std::vector<Link>& links);
    ~Chain() override;

    void feed(const Inputs& in, size_t count, const Tags& tags, Outlet& out) override;
    void end(Outlet& out) override;
    void end_frame(Outlet& out) override;
    void abandon() override;
    void pause() override;
    size_t piece_for(size_t available, size_t steps) const override;
    size_t steps_to_expect(size_t count) const override;

protected:
    /// For a chain that shows other ports than its stages have.
    Chain(const std::vector<Link>& links, Signature signature);

    /// What a stage, by its place in the chain, has reported. The default passes it on.
    virtual void relay(size_t place, const Report& report);
    virtual void relay_warning(size_t /*place*/, std::string text) { warn(std::move(text)); }

private:
    class Joint;

    /// Makes a call to one stage, with its mutex, its listener and its outlet.
    template <typename Call>
    void visit(size_t place, Call call);
    void feed_stage(size_t place, const Inputs& in, size_t count, const Tags& tags);
    void collect(std::vector<const Stage*>& stages) const;

    std::vector<std::unique_ptr<Joint>> d_joints;
    Outlet* d_out = nullptr; ///< During a call.
};

} // namespace gr::thz
