#include "apps/viewer/server.hpp"

#include <fmt/core.h>

#include <random>
#include <utility>
// Boost 1.74 needs <utility> first.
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
    for (const auto end = std::chrono::steady_clock::now() + kTurn; std::chrono::steady_clock::now() < end;) {
      if (!std::exchange(is_accepting_, true)) {
        acceptor_.async_accept([this](const error_code& error, tcp::socket socket) {
          is_accepting_ = false;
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

  void respond(const http::request<http::empty_body>& request, http::response<http::string_body>& response) const {
    const std::string host(request[http::field::host]);
    const std::string target(request.target());
    // Another site's page reaches loopback under that site's own name.
    if ((host != fmt::format("127.0.0.1:{}", port_) && host != fmt::format("localhost:{}", port_)) ||
        request.count(http::field::host) != 1 || !has_token(target)) {
      response.result(http::status::forbidden);
    } else if (request.method() != http::verb::get) {
      response.result(http::status::method_not_allowed);
    } else if (std::optional<Reply> reply = handler_(std::string_view(target).substr(prefix_.size()))) {
      response.set(http::field::content_type, reply->type);
      response.body() = std::move(reply->body);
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
  std::uint16_t port_ = 0;
  std::string prefix_ = "/";
};

LocalServer::LocalServer(std::uint16_t port, Handler handler)
    : state_(std::make_unique<State>(port, std::move(handler))) {}
LocalServer::~LocalServer() = default;
std::string LocalServer::address() const { return state_->address(); }
void LocalServer::poll() { state_->poll(); }

}  // namespace eulerbsp::cli
