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
  std::string body;
};

/// Listens on loopback alone, and answers only GET requests that name it as their Host and start with its random token.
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
