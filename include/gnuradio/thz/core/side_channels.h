// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thz/core/stage.h>

namespace gr::thz {

/// An outlet that also serves *side outputs*, which have a `per_step` of zero and so keep a pace of
/// their own. They get no tags. Flowgraphs and arrays have them, but not the inside of a chain.
class SideOutlet {
public:
    virtual ~SideOutlet() = default;

    /// Items for an output that nobody wants are dropped. Not between room() and commit().
    virtual void append(size_t port, const void* items, size_t count) = 0;
};

/// A stage some of whose reported numbers stand for names, which is what its user gets.
class Naming {
public:
    virtual ~Naming() = default;

    /// Null if the field is just a number.
    virtual const std::string* name_of(const std::string& field, uint64_t number) const = 0;
};

/// The name that a field of a stage's report stands for, or null.
inline const std::string* name_in(const Stage& stage, const std::string& field,
                                  const Report::Value& value)
{
    const auto* naming = dynamic_cast<const Naming*>(&stage);
    const auto* number = std::get_if<uint64_t>(&value);
    return naming != nullptr && number != nullptr ? naming->name_of(field, *number) : nullptr;
}

} // namespace gr::thz
