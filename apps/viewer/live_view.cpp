#include "apps/viewer/live_view.hpp"

#include <oneapi/tbb/task_arena.h>

#include <cstdio>
#include <thread>

#include "apps/cli/signals.hpp"
#include "apps/viewer/server.hpp"
#include "pipeline/out_of_core/budget.hpp"
#include "pipeline/stream/byte_emitter.hpp"
#include "solid/convert.hpp"
#include "solid/solid_state.hpp"
#include "viewer/page.hpp"

namespace eulerbsp::cli {
namespace {

/// A .bsp that one thread writes to a temporary file while another serves ranges of it. No tree is kept in memory.
class LiveModel final : public ByteEmitter {
 public:
  explicit LiveModel(const LiveOptions& options)
      : ByteEmitter([this](std::string_view bytes) { add_bytes(bytes); }), options_(options) {
    // The file is opened now, before connections can use up the descriptors.
    spool_.write("");
  }

  void read(const std::filesystem::path& path) {
    try {
      InputStream input(path);
      PageData panel = is_bsp(input) ? copy_model(input) : convert(input);
      const std::scoped_lock lock(mutex_);
      panel_ = std::move(panel);
      is_done_ = true;
    } catch (const std::exception& error) {
      const std::scoped_lock lock(mutex_);
      failure_ = error.what();
    }
  }

  /// Prints the warnings that are new, and returns why reading failed, if it has.
  std::optional<std::string> report(Console& console) {
    const std::scoped_lock lock(mutex_);
    console.warn({notes_.begin() + std::exchange(told_, std::ssize(notes_)), notes_.end()});
    return failure_;
  }

  std::optional<Reply> reply_to(std::string_view route) const {
    if (route.empty()) return Reply::of("text/html; charset=utf-8", page());
    const std::scoped_lock lock(mutex_);
    if (route == "status") return Reply::of("application/json", Json::object(status()).dump());
    if (route == "surface.bsp" && !surface_.empty()) return Reply::of("application/octet-stream", surface_);
    if (route != "model.bsp") return std::nullopt;
    return Reply{"application/octet-stream", size_, [this](std::uint64_t offset, std::uint64_t count) {
                   return spool_.read({offset, count});
                 }};
  }

 private:
  void add_bytes(std::string_view bytes) {
    spool_.write(bytes);
    const std::scoped_lock lock(mutex_);
    size_ += bytes.size();
  }

  PageData copy_model(InputStream& input) {
    // A file without its end mark may still be growing.
    if (std::error_code ignored; std::filesystem::is_regular_file(input.path(), ignored) && !options_.load.partial)
      input.follow();
    BspFile file(input, options_.load.partial);
    std::uint64_t nodes = 0;
    file.rewrite([&](std::string_view bytes) { add_bytes(bytes); },
                 [&](const Graft& graft, std::uint64_t) {
                   nodes += graft.nodes.size();
                   owns_triangles_ |= !graft.own_faces.empty();
                 });
    if (file.was_cut_off()) note_repair(std::array{std::string(kCutOffWarning)}, {});
    return finish(file.header(), nodes, file.sums());
  }

  PageData convert(InputStream& input) {
    const LoadOptions& load = options_.load;
    owns_triangles_ = convert_model(&input, *this,
                                    {load.fill, load.strict, load.chord_tolerance, options_.memory, {}, load.thickness})
                          .format != "scene";
    return finish(header_, tally().nodes, sums());
  }

  /// Finds the surface of a model whose own triangles are not that, unless there is a budget, and returns the panel.
  PageData finish(const Header& header, std::uint64_t nodes, const std::optional<StoredSums>& stored) {
    if ((!owns_triangles_ || header.is_overlay || header.fill != FillRule::kNonZero) && !options_.memory) {
      std::string surface = surface_model(Solid::from_bytes(spool_.read({0, spool_.size()})));
      const std::scoped_lock lock(mutex_);
      surface_ = std::move(surface);
    }
    return panel_data(header.box, nodes, stored ? std::optional(stored->tensor(header)) : std::nullopt, true, caps_);
  }

  void note_repair(std::span<const std::string> warnings, std::span<const Corners> caps) override {
    caps_.assign(caps.begin(), caps.end());
    const std::scoped_lock lock(mutex_);
    notes_.insert(notes_.end(), warnings.begin(), warnings.end());
  }

  [[nodiscard]] std::string page() const {
    std::string text;
    PageWriter([&](std::string_view part) {
      text += part;
    }).finish({{"name", options_.name}, {"is_live", true}, {"most_cells", options_.most_cells}});
    return text;
  }

  [[nodiscard]] PageData status() const {
    PageData members = panel_;
    members.insert(members.end(),
                   {{"bytes", size_}, {"is_done", is_done_}, {"has_surface", !surface_.empty()}, {"notes", notes_}});
    return members;
  }

  const LiveOptions& options_;
  SpillFile spool_;
  bool owns_triangles_ = false;
  std::vector<Corners> caps_;
  mutable std::mutex mutex_;  ///< For all that follows.
  std::uint64_t size_ = 0;
  std::string surface_;
  PageData panel_;
  std::vector<std::string> notes_;
  std::ptrdiff_t told_ = 0;
  bool is_done_ = false;
  std::optional<std::string> failure_;
};

}  // namespace

void serve_view(const std::filesystem::path& input, const LiveOptions& options, Console& console) {
  // A file that cannot be opened gets no address. A pipe may have nothing in it for a long time.
  if (std::error_code ignored; input != "-" && !std::filesystem::is_fifo(input, ignored))
    static_cast<void>(InputStream(input).name());
  if (options.memory) static_cast<void>(Budget(*options.memory));
  LiveModel model(options);
  LocalServer server(options.port, [&](std::string_view route) { return model.reply_to(route); });
  defer_interrupt();
  console.result({{"address", server.address()}}, server.address() + '\n');
  static_cast<void>(std::fflush(nullptr));
  const auto threads = static_cast<unsigned>(tbb::this_task_arena::max_concurrency());
  std::thread([&] { with_threads(threads, [&] { model.read(input); }); }).detach();
  // The reader may be waiting on a pipe, so it cannot be joined, and what it uses must not be destroyed.
  std::optional<std::string> failure;
  try {
    for (; !was_interrupted() && !failure; failure = model.report(console)) server.poll();
  } catch (const std::exception& error) {
    failure = error.what();
  }
  if (failure && !was_interrupted()) print_message("error", *failure);
  static_cast<void>(std::fflush(nullptr));
  std::_Exit(was_interrupted() ? 0 : 1);
}

}  // namespace eulerbsp::cli
