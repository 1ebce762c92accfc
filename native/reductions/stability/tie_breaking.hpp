// Looks for a good way to break the ties: deferred acceptance again and again, with the items left out promoted.
#pragma once

#include "reductions/stability/acceptance.hpp"

namespace matchbound::stability {

// Returns each item's pair or kNone in the run that leaves the fewest out. It makes one run at least.
inline std::vector<Index> break_ties(const Market& market, std::uint64_t seed, std::int64_t work, Poll& poll) {
  // A ticket has the promotions still to come in its high bits, then a random part, and then the item.
  constexpr int kItemBits = 25, kDrawBits = 24;
  constexpr std::uint64_t kPromotion = std::uint64_t{1} << (kItemBits + kDrawBits);
  Acceptance acceptance(market, poll);
  std::vector<std::uint64_t> ticket(market.items());
  const auto draw = [&](Index item) { return (mix(++seed) >> (64 - kDrawBits) << kItemBits) + item; };
  for (Index item = 0; item < market.items(); ++item) ticket[item] = -kPromotion + draw(item);
  std::vector<Index> best;
  auto fewest = std::numeric_limits<std::ptrdiff_t>::max();
  do {
    acceptance.run(ticket, poll);
    const std::vector<Index>& held = acceptance.held();
    if (const auto left_out = std::ranges::count(held, kNone); left_out < fewest) {
      fewest = left_out;
      best = held;
    }
    for (Index item = 0; item < market.items(); ++item) {
      if (held[item] == kNone) ticket[item] = (ticket[item] / kPromotion - 1) * kPromotion + draw(item);
    }
  } while (fewest && poll.spent() < work);
  return best;
}

}  // namespace matchbound::stability
