#pragma once

#include <string>

namespace eulerbsp {

struct StageTime {
  std::string stage;
  double seconds;
};

}  // namespace eulerbsp
