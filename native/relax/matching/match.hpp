// One door to the linear assignment algorithms.
#pragma once

#include <optional>

#include "relax/matching/auction.hpp"
#include "relax/matching/augmenting_paths.hpp"

namespace matchbound {

// In the order of ALGORITHMS in relax/matching.py; the auctions are in that of Variant.
enum class MatchingAlgorithm { kAuctionHeap, kAuctionVirtual, kAuctionReverse, kAugmentingPaths, kAutomatic };

enum class Goal { kNearOptimum, kOptimum, kOptimumWithPrices };  // near: within one unit of cost a row

// Augmenting paths win while they stay short: on small problems, and where many columns are to spare.
template <class Rows>
std::int64_t effort_for_paths(const Rows& rows) {
  const bool is_roomy = rows.columns - rows.rows() > rows.rows() / 50;
  return rows.rows() <= 200 ? kUnlimited : is_roomy ? 12 * (rows.edges() + 8 * rows.rows()) : -1;
}

template <class Cost, class Rows>
std::optional<Matching<Cost>> match(const Rows& rows, MatchingAlgorithm algorithm, Cost spread, ColumnGroups groups,
                                    Goal goal, Poll& poll) {
  if (algorithm >= MatchingAlgorithm::kAugmentingPaths && groups.limit.empty()) {
    AugmentingPaths<Cost, Rows> paths(rows);
    const Ending ending =
        paths.run(algorithm == MatchingAlgorithm::kAutomatic ? effort_for_paths(rows) : kUnlimited, poll);
    if (ending != Ending::kGaveUp) return ending == Ending::kSolved ? std::optional(paths.take()) : std::nullopt;
  }
  const Variant variant =
      algorithm >= MatchingAlgorithm::kAugmentingPaths ? Variant::kHeap : static_cast<Variant>(algorithm);
  Auction<Cost, Rows> auction(rows, variant, spread, groups, goal != Goal::kNearOptimum);
  if (!auction.run(poll)) return std::nullopt;
  return Matching<Cost>{auction.column_of(),
                        goal == Goal::kOptimumWithPrices ? auction.exact_prices(poll) : std::vector<Cost>()};
}

}  // namespace matchbound
