#include "base/rank_ledger.hpp"

#include "tests/unit/support.hpp"

using namespace eulerbsp;

TEST_CASE("ledgers are played with each rank waiting for what it needs") {
  using enum RankEvent::Kind;
  // Rank 0 sends at 1 + 2, which arrives at 3.5. Rank 1 works until 7.5, and two rounds and 100 bytes end the meeting
  // at 9.5.
  std::vector<RankLedger> ledgers{{{kSend, 1, 1, 200}, {kMeeting, 1, 0, 100}, {kEnd, 3}},
                                  {{kReceive, 2, 0, 200}, {kMeeting, 4, 0, 50}, {kEnd, 1}},
                                  {{kMeeting, 6}, {kEnd, 0}}};
  CHECK(predicted_seconds(ledgers, {0.5, 100}) == 12.5);
  ledgers[0].erase(ledgers[0].begin());
  CHECK_THROWS_AS(predicted_seconds(ledgers, {0.5, 100}), Error);
}
