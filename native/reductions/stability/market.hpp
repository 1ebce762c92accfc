// An assignment with priorities, as deferred acceptance sees it. reductions/stability/market.py builds it.
//
// A *limit* is a bin or a group of bins, with its seats. Any two limits here are nested or disjoint.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

#include "common/numbers.hpp"
#include "common/poll.hpp"

namespace matchbound::stability {

struct Market {
  std::span<const Index> start;                // by item: its first pair
  std::span<const Index> bin;                  // by pair
  std::span<const std::int64_t> liking, rank;  // by pair: the item's order, and the bin's; the least comes first
  std::span<const std::int64_t> seats;         // by limit. The bins come first.
  std::span<const Index> outer;                // by limit: the least one that holds it, or kNone

  Index items() const { return count_of(start) - 1; }
  Index pairs() const { return count_of(bin); }
  Index limits() const { return count_of(seats); }
};

// Returns the pairs of each item in its order of liking, in the places that they have in the market.
inline std::vector<Index> wish_lists(const Market& market, Poll& poll) {
  std::vector<Index> wishes(market.pairs());
  std::iota(wishes.begin(), wishes.end(), 0);
  for (Index item = 0; item < market.items(); ++item) {
    const Index first = market.start[item], last = market.start[item + 1];
    std::sort(wishes.begin() + first, wishes.begin() + last, [&](Index one, Index other) {
      return std::pair(market.liking[one], one) < std::pair(market.liking[other], other);
    });
    poll.spend(4 * (last - first) + 1);
  }
  return wishes;
}

}  // namespace matchbound::stability
