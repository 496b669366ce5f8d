#include "base/json.hpp"

#include <nlohmann/json.hpp>

namespace eulerbsp {

struct Json::Value {
  nlohmann::ordered_json json;
};

Json::Json() : value_(std::make_shared<Value>()) {}
Json::Json(bool value) : value_(std::make_shared<Value>(Value{value})) {}
Json::Json(double value) : value_(std::make_shared<Value>(Value{value})) {}
Json::Json(std::uint64_t value) : value_(std::make_shared<Value>(Value{value})) {}
Json::Json(std::int64_t value) : value_(std::make_shared<Value>(Value{value})) {}
Json::Json(const std::string& value) : value_(std::make_shared<Value>(Value{value})) {}

Json Json::object(const std::vector<Member>& members) {
  auto result = std::make_shared<Value>(Value{nlohmann::ordered_json::object()});
  for (const auto& [key, value] : members) result->json[key] = value.value_->json;
  return Json(std::shared_ptr<const Value>(std::move(result)));
}

Json Json::list(const std::vector<Json>& items) {
  auto result = std::make_shared<Value>(Value{nlohmann::ordered_json::array()});
  for (const Json& item : items) result->json.push_back(item.value_->json);
  return Json(std::shared_ptr<const Value>(std::move(result)));
}

std::string Json::dump() const {
  return value_->json.dump(-1, ' ', false, nlohmann::ordered_json::error_handler_t::replace);
}

}  // namespace eulerbsp
