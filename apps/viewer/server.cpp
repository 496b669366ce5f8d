#include "apps/viewer/server.hpp"

#include <fmt/core.h>

#include <charconv>
#include <random>
#include <utility>
// Boost 1.74 needs <utility> first.
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/core/tcp_stream.hpp>
#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>

#include "eulerbsp/error.hpp"

namespace eulerbsp::cli {

namespace http = boost::beast::http;
using boost::asio::ip::tcp;
using boost::system::error_code;

namespace {

/// Another site's page reaches loopback under that site's own name. The port is free, as a tunnel has one of its own.
bool names_loopback(std::string_view host) {
  const std::size_t colon = host.rfind(':');
  if (colon != std::string_view::npos && host.find_first_not_of("0123456789", colon + 1) == std::string_view::npos)
    host = host.substr(0, colon);
  return host == "127.0.0.1" || host == "localhost" || host == "[::1]";
}

/// The first byte and the end of "bytes=FIRST-LAST" or "bytes=FIRST-". HTTP lets a server ignore all other forms.
std::optional<std::array<std::uint64_t, 2>> range_of(std::string_view field, std::uint64_t size) {
  constexpr std::string_view kUnit = "bytes=";
  if (!field.starts_with(kUnit)) return std::nullopt;
  const char* const end = field.data() + field.size();
  std::uint64_t first = 0;
  std::uint64_t last = size;
  const auto [dash, error] = std::from_chars(field.data() + kUnit.size(), end, first);
  if (error != std::errc() || dash == end || *dash != '-') return std::nullopt;
  if (dash + 1 != end && (std::from_chars(dash + 1, end, last).ptr != end || last < first)) return std::nullopt;
  return std::array{first, last < size ? last + 1 : size};
}

}  // namespace

class LocalServer::State {
 public:
  State(std::uint16_t port, Handler handler) : handler_(std::move(handler)) {
    try {
      acceptor_ = tcp::acceptor(context_, {boost::asio::ip::address_v4::loopback(), port});
    } catch (const boost::system::system_error& error) {
      throw FileError(fmt::format("cannot listen on port {}: {}", port, error.code().message()));
    }
    port_ = acceptor_.local_endpoint().port();
    std::random_device entropy;
    for (int word = 0; word < 4; ++word) prefix_ += fmt::format("{:08x}", entropy());
    prefix_ += '/';
  }

  [[nodiscard]] std::string address() const { return fmt::format("http://127.0.0.1:{}{}", port_, prefix_); }

  void poll() {
    constexpr std::chrono::milliseconds kTurn{50};
    context_.restart();
    // Without a free descriptor, accepting fails at once and again and again. So it is tried only once a turn.
    has_accept_failed_ = false;
    const auto keeps_waiting = boost::asio::make_work_guard(context_);
    for (const auto end = std::chrono::steady_clock::now() + kTurn; std::chrono::steady_clock::now() < end;) {
      if (!has_accept_failed_ && !std::exchange(is_accepting_, true)) {
        acceptor_.async_accept([this](const error_code& error, tcp::socket socket) {
          is_accepting_ = false;
          has_accept_failed_ = error.failed();
          if (!error) answer(std::make_shared<Exchange>(std::move(socket)));
        });
      }
      context_.run_one_until(end);
      context_.restart();
    }
  }

 private:
  /// One request on a connection of its own. Beast limits its header to 8 KiB, and it may have no body.
  struct Exchange {
    explicit Exchange(tcp::socket socket) : stream(std::move(socket)) {}
    boost::beast::tcp_stream stream;
    boost::beast::flat_buffer buffer;
    http::request<http::empty_body> request;
    http::response<http::string_body> response;
  };

  void answer(const std::shared_ptr<Exchange>& exchange) {
    constexpr std::chrono::seconds kPatience{30};
    exchange->stream.expires_after(kPatience);
    http::async_read(exchange->stream, exchange->buffer, exchange->request,
                     [this, exchange, kPatience](const error_code& error, std::size_t) {
                       if (error) return;
                       respond(exchange->request, exchange->response);
                       exchange->stream.expires_after(kPatience);
                       http::async_write(exchange->stream, exchange->response,
                                         [exchange](const error_code&, std::size_t) {});
                     });
  }

  /// In a time that does not tell how much of it was right.
  [[nodiscard]] bool has_token(std::string_view target) const {
    unsigned difference = target.size() < prefix_.size() ? 1 : 0;
    for (std::size_t i = 0; i < std::min(target.size(), prefix_.size()); ++i)
      difference |= static_cast<unsigned char>(target[i] ^ prefix_[i]);
    return difference == 0;
  }

  static void fill(http::response<http::string_body>& response, const Reply& reply, const std::string& range_field) {
    // A reply is in memory whole, so a longer range is cut short, as HTTP allows.
    constexpr std::uint64_t kLongestRange = 1 << 20;
    constexpr std::uint64_t kLongestWhole = 64 << 20;
    const auto range = range_of(range_field, reply.size);
    response.set(http::field::content_type, reply.type);
    if (!range && reply.size <= kLongestWhole) {
      response.body() = reply.size > 0 ? reply.read(0, reply.size) : "";
    } else if (!range || (*range)[0] >= reply.size) {
      response.result(http::status::range_not_satisfiable);
      response.set(http::field::content_range, fmt::format("bytes */{}", reply.size));
    } else {
      const auto [first, end] = *range;
      const std::uint64_t count = std::min(end - first, kLongestRange);
      response.result(http::status::partial_content);
      response.set(http::field::content_range, fmt::format("bytes {}-{}/{}", first, first + count - 1, reply.size));
      response.body() = reply.read(first, count);
    }
  }

  void respond(const http::request<http::empty_body>& request, http::response<http::string_body>& response) const {
    const std::string host(request[http::field::host]);
    const std::string target(request.target());
    if (!names_loopback(host) || request.count(http::field::host) != 1 || !has_token(target)) {
      response.result(http::status::forbidden);
    } else if (request.method() != http::verb::get) {
      response.result(http::status::method_not_allowed);
    } else if (std::optional<Reply> reply = handler_(std::string_view(target).substr(prefix_.size()))) {
      fill(response, *reply, std::string(request[http::field::range]));
    } else {
      response.result(http::status::not_found);
    }
    response.set(http::field::cache_control, "no-store");
    response.set("Referrer-Policy", "no-referrer");
    response.set("X-Content-Type-Options", "nosniff");
    response.keep_alive(false);
    response.prepare_payload();
  }

  Handler handler_;
  boost::asio::io_context context_{1};
  tcp::acceptor acceptor_{context_};
  bool is_accepting_ = false;
  bool has_accept_failed_ = false;
  std::uint16_t port_ = 0;
  std::string prefix_ = "/";
};

LocalServer::LocalServer(std::uint16_t port, Handler handler)
    : state_(std::make_unique<State>(port, std::move(handler))) {}
LocalServer::~LocalServer() = default;
std::string LocalServer::address() const { return state_->address(); }
void LocalServer::poll() { state_->poll(); }

}  // namespace eulerbsp::cli
