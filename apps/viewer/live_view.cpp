#include "apps/viewer/live_view.hpp"

#include <oneapi/tbb/task_arena.h>

#include <charconv>
#include <cstdio>
#include <thread>

#include "apps/cli/signals.hpp"
#include "apps/viewer/detail.hpp"
#include "apps/viewer/page.hpp"
#include "apps/viewer/server.hpp"
#include "base/io/bytes.hpp"
#include "bsp/file/top_levels.hpp"
#include "mesh/formats/reader.hpp"
#include "solid/convert.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp::cli {
namespace {

/// Finite numbers parted by commas. Empty if it is anything else.
std::vector<double> numbers_of(std::string_view text) {
  std::vector<double> numbers;
  for (const char* at = text.data();; ++at) {
    const auto [end, error] = std::from_chars(at, text.data() + text.size(), numbers.emplace_back());
    if (error != std::errc() || !(std::abs(numbers.back()) < 1e12)) return {};
    at = end;
    if (at == text.data() + text.size()) return numbers;
    if (*at != ',') return {};
  }
}

/// A tree that one thread grows while another looks at it.
class LiveModel final : public Emitter {
 public:
  explicit LiveModel(const LiveOptions& options) : options_(options) {}

  void read(const std::filesystem::path& path) {
    try {
      InputStream input(path);
      const std::optional<StoredSums> stored = is_bsp(input) ? read_chunks(input) : convert(input);
      const std::scoped_lock lock(mutex_);
      if (stored) tensor_ = stored->tensor(header_);
      tree_->mend(header_);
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
    constexpr std::string_view kCells = "cells?";
    if (route.empty()) return Reply{"text/html; charset=utf-8", page_for({{"name", options_.name}, {"is_live", true}})};
    const std::scoped_lock lock(mutex_);
    if (route == "status") return Reply{"application/json", Json::object(status()).dump()};
    if (!route.starts_with(kCells) || !tree_) return std::nullopt;
    const std::vector<double> v = numbers_of(route.substr(kCells.size()));
    if (v.size() != 17) return std::nullopt;
    const Camera camera{
        {{{v[0], v[1], v[2]}, {v[3], v[4], v[5]}, {v[6], v[7], v[8]}}}, {v[9], v[10], v[11]}, {v[12], v[13]}, v[14]};
    const auto level = static_cast<std::uint32_t>(std::clamp(v[15], 0.0, 1e9));
    const auto cells = static_cast<std::size_t>(std::clamp(v[16], 0.0, 1.0) * static_cast<double>(options_.most_cells));
    Detail detail = cells_for(*tree_, camera, level, cells);
    append(detail.cells, static_cast<std::uint32_t>(detail.fuzzy_in_view));
    return Reply{"application/octet-stream", std::move(detail.cells)};
  }

 private:
  std::optional<StoredSums> read_chunks(InputStream& input) {
    BspFile file(input, options_.load.partial);
    most_triangles_ = input.size().value_or(0) / 4;
    begin(file.header());
    file.read([&](const Graft& own, std::uint64_t) { graft(own); });
    header_ = file.header();
    if (file.was_cut_off()) note_repair(std::array{std::string(kCutOffWarning)}, {});
    return file.sums();
  }

  std::optional<StoredSums> convert(InputStream& input) {
    const LoadOptions& load = options_.load;
    convert_model(&input, *this, {load.fill, load.strict, load.chord_tolerance, {}, {}, load.thickness});
    return std::nullopt;
  }

  void note_repair(std::span<const std::string> warnings, std::span<const Corners> caps) override {
    const std::scoped_lock lock(mutex_);
    notes_.insert(notes_.end(), warnings.begin(), warnings.end());
    caps_.assign(caps.begin(), caps.end());
  }

  void start() override {
    const std::scoped_lock lock(mutex_);
    tree_.emplace(header_, std::min(header_.triangles, most_triangles_));
  }

  void encode(BuiltGraft built, const JobCell& cell, ReadyGraft& ready) const override {
    ready.graft = std::move(built.graft);
    ready.graft.roots[0].target = cell.ticket;
    for_each_fuzzy_leaf(ready.graft, [&](std::size_t, std::size_t) { ++ready.job.children; });
  }
  void take(ReadyGraft ready, std::uint64_t) override { graft(ready.graft); }

  void graft(const Graft& chunk) {
    counter_.add(chunk);
    const std::scoped_lock lock(mutex_);
    tree_->graft(chunk);
    deepest_ = counter_.deepest();
  }

  [[nodiscard]] std::vector<Json::Member> status() const {
    std::vector<Json::Member> members;
    if (tree_) members = panel_data(tree_->header(), tree_->nodes.size(), tensor_, true, caps_);
    members.insert(members.end(), {{"chunks", std::uint64_t{tree_ ? tree_->grafts() + 1 : 0}},
                                   {"is_done", is_done_},
                                   {"deepest_level", deepest_},
                                   {"notes", notes_}});
    return members;
  }

  const LiveOptions& options_;
  std::uint64_t most_triangles_ =
      kMostTriangles;  ///< A file's header is believed only as far as its size bears it out.
  LevelCounter counter_;
  mutable std::mutex mutex_;  ///< For all that follows.
  std::optional<Tree> tree_;
  std::uint32_t deepest_ = 0;
  std::optional<EulerTensor> tensor_;
  std::vector<Corners> caps_;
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
