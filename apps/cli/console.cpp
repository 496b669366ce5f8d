#include "apps/cli/console.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "base/io/output_file.hpp"
#include "eulerbsp/error.hpp"

namespace eulerbsp::cli {
namespace {

/// There is nowhere to report that standard error failed.
void to_standard_error(std::string_view text) { static_cast<void>(std::fwrite(text.data(), 1, text.size(), stderr)); }

/// The library names its own calls and options. "The option `name`" is --name on the command line.
std::string with_flags(std::string message) {
  constexpr std::string_view kCall = "mass_properties with ";
  if (const std::size_t at = message.find(kCall); at != std::string::npos)
    message.replace(at, kCall.size(), "eulerbsp inertia ");
  constexpr std::string_view kStart = "the option `";
  for (std::size_t at = message.find(kStart); at != std::string::npos; at = message.find(kStart, at)) {
    const std::size_t end = message.find('`', at + kStart.size());
    if (end == std::string::npos) break;
    std::string flag = "--" + message.substr(at + kStart.size(), end - at - kStart.size());
    std::ranges::replace(flag, '_', '-');
    message.replace(at, end + 1 - at, flag);
  }
  return message;
}

}  // namespace

std::string printable(std::string_view text) {
  std::string line;
  for (const char c : text) line += static_cast<unsigned char>(c) < ' ' ? '?' : c;
  return line;
}

void print_message(std::string_view kind, std::string_view message) {
  to_standard_error(fmt::format("eulerbsp: {}: {}\n", kind, printable(with_flags(std::string(message)))));
}

void write_text(const std::string& path, std::string_view text) {
  OutputFile file(path);
  file.write(text);
  file.commit();
}

void Console::warn(const std::vector<std::string>& warnings) {
  clear_bar();
  for (const std::string& warning : warnings) {
    warnings_.push_back(with_flags(warning));
    if (!quiet_) print_message("warning", warning);
  }
}

void Console::list_repairs(const std::vector<PartRepair>& repairs) {
  if (!json_) return;
  std::vector<Json>& list = repairs_.emplace();
  for (const auto& [part, kind, count, area] : repairs)
    list.push_back(Json::object({{"part", part}, {"kind", kind}, {"count", count}, {"area", area}}));
}

void Console::result(std::vector<Json::Member> members, std::string_view text) {
  clear_bar();
  if (repairs_) members.emplace_back("repairs", *repairs_);
  members.emplace_back("warnings", warnings_);
  const std::string report = json_ ? Json::object(members).dump() + '\n' : std::string(text);
  if (output_is_data_) {
    to_standard_error(report);
  } else if (!report.empty()) {
    write_text("-", report);
  }
}

std::function<void(double)> Console::progress_bar() {
  if (quiet_ || ::isatty(STDERR_FILENO) == 0) return {};
  using Clock = std::chrono::steady_clock;
  return [this, next = Clock::now() + std::chrono::milliseconds(300)](double done) mutable {
    if (Clock::now() < next) return;
    next = Clock::now() + std::chrono::milliseconds(100);
    constexpr std::size_t kBarColumns = 40;
    to_standard_error(fmt::format("\r[{:<{}}] {:3.0f}%", std::string(static_cast<std::size_t>(done * kBarColumns), '#'),
                                  kBarColumns, 100 * done));
    bar_is_shown_ = true;
  };
}

void Console::clear_bar() {
  if (std::exchange(bar_is_shown_, false)) to_standard_error("\r\033[K");
}

}  // namespace eulerbsp::cli
