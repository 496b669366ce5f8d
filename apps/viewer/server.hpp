// HTTP for one user on this machine.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

namespace eulerbsp::cli {

struct Reply {
  std::string type;
  std::uint64_t size;
  /// Gives the part of the body that was asked for.
  std::function<std::string(std::uint64_t offset, std::uint64_t count)> read;

  static Reply of(std::string type, std::string body) {
    const std::uint64_t size = body.size();
    return {std::move(type), size,
            [body = std::move(body)](std::uint64_t offset, std::uint64_t count) { return body.substr(offset, count); }};
  }
};

/// Listens on loopback alone, and answers only GET requests that name loopback as their Host and start with its random
/// token. It serves a range of bytes if asked.
class LocalServer {
 public:
  /// Gets what follows the token's slash. Empty for "not found".
  using Handler = std::function<std::optional<Reply>(std::string_view)>;

  /// Port 0 is any free one. Throws FileError if it cannot listen.
  LocalServer(std::uint16_t port, Handler handler);
  LocalServer(const LocalServer&) = delete;
  LocalServer& operator=(const LocalServer&) = delete;
  ~LocalServer();

  [[nodiscard]] std::string address() const;
  /// Serves on this thread for a twentieth of a second or so.
  void poll();

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace eulerbsp::cli
