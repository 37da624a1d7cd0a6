// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "python_function.h"

#include <gnuradio/thz/stream/kernel_block.h>
#include <gnuradio/thz/stream/player.h>
#include <gnuradio/thz/stream/record_source.h>
#include <gnuradio/thz/stream/recorder.h>

namespace gr::thz::bindings {
namespace {

/// For a flowgraph's thread. An error in Python becomes one of C++ with the same line.
template <typename Result, typename... Arguments>
std::function<Result(Arguments...)> callback(py::function function)
{
    return [held = std::make_shared<PythonFunction>(std::move(function))](Arguments... arguments) {
        return held->with("Python has exited, and the recording stays unfinished",
                          [&](const py::function& call) {
                              try {
                                  return call(arguments...).template cast<Result>();
                              } catch (const py::error_already_set& error) {
                                  throw std::runtime_error(py::str(error.value()));
                              }
                          });
    };
}

void bind_recordings(py::module_& module)
{
    py::class_<SampleCodec>(module, "SampleCodec")
        .def(py::init<char, size_t, bool>())
        .def("encode", [](const SampleCodec& self, const Array<float>& values) {
            std::vector<uint8_t> bytes;
            const size_t clipped =
                self.encode(values.data(), static_cast<size_t>(values.size()), bytes);
            return std::pair(py::bytes(reinterpret_cast<const char*>(bytes.data()), bytes.size()),
                             clipped);
        });

    py::class_<Recorder::Files>(module, "RecorderFiles")
        .def(py::init<std::string, int, int, uint64_t, uint64_t>());
    Class<Recorder, gr::sync_block, gr::block, gr::basic_block>(module, "Recorder")
        .def(py::init([](SampleCodec codec, size_t vlen, const std::vector<std::string>& keys,
                         py::function open, py::function close) {
            return std::make_shared<Recorder>(
                codec, vlen, keys, callback<Recorder::Files>(std::move(open)),
                callback<std::vector<std::string>, std::optional<uint64_t>>(std::move(close)));
        }));

    py::class_<Player::Track>(module, "PlayerTrack")
        .def(
            py::init<int, uint64_t, SampleCodec, size_t, std::vector<std::pair<size_t, size_t>>>());
    Class<Player, gr::sync_block, gr::block, gr::basic_block>(module, "Player")
        .def(py::init([](std::vector<Player::Track> tracks, size_t vlen, uint64_t length,
                         const py::object& tags, bool repeats) {
            return std::make_shared<Player>(std::move(tracks), vlen, length,
                                            tags.cast<std::vector<gr::tag_t>>(), repeats);
        }));
}

} // namespace

void bind_stream(py::module_& module)
{
    Class<KernelBlock, gr::block, gr::basic_block>(module, "KernelBlock")
        .def(py::init<std::string, std::shared_ptr<Stage>>())
        .def("restart", &KernelBlock::restart, py::call_guard<py::gil_scoped_release>());
    module.def("stage_of", &KernelBlock::stage);
    Class<RecordSource, gr::block, gr::basic_block>(module, "RecordSource")
        .def(py::init<std::string, size_t>());
    bind_recordings(module);
}

} // namespace gr::thz::bindings
