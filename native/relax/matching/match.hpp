// One door to the linear assignment algorithms.
#pragma once

#include <optional>

#include "relax/matching/auction.hpp"
#include "relax/matching/augmenting_paths.hpp"
#include "relax/matching/match_table.hpp"
#include "relax/matching/rows_table.hpp"

namespace matchbound {

// In the order of ALGORITHMS in relax/matching.py; the auctions are in that of Variant.
enum class MatchingAlgorithm { kAuctionHeap, kAuctionVirtual, kAuctionReverse, kAugmentingPaths, kAutomatic };

inline constexpr std::int64_t kAuctionPasses = 600;  // several times what an auction usually needs

// Augmenting paths win while they stay short: on small problems, and where many columns are to spare.
template <class Rows>
std::int64_t effort_for_paths(const Rows& rows) {
  const bool is_roomy = rows.columns - rows.rows() > rows.rows() / 50;
  return rows.rows() <= 200 ? kUnlimited : is_roomy ? 12 * (rows.edges() + 8 * rows.rows()) : -1;
}

template <class Cost, class Rows>
std::optional<Matching<Cost>> match(const Rows& rows, MatchingAlgorithm algorithm, Cost spread, ColumnGroups groups,
                                    Poll& poll, Interim* interim) {
  const bool takes_turns = algorithm == MatchingAlgorithm::kAutomatic && groups.limit.empty();
  const Variant variant =
      algorithm >= MatchingAlgorithm::kAugmentingPaths ? Variant::kHeap : static_cast<Variant>(algorithm);
  std::int64_t for_paths = takes_turns                                        ? effort_for_paths(rows)
                           : algorithm == MatchingAlgorithm::kAugmentingPaths ? kUnlimited
                                                                              : -1;
  // Each has inputs on which it takes quadratic time and the other does not, such as one long chain for the
  // auction. So if one is far slower than usual, they take ever longer turns.
  for (std::int64_t turn = takes_turns ? kAuctionPasses * (rows.edges() + 8 * rows.rows()) : kUnlimited;; turn *= 4) {
    AugmentingPaths<Cost, Rows> paths(rows);
    Ending ending = paths.run(std::exchange(for_paths, turn / 4), poll);
    if (ending == Ending::kSolved) return paths.take();
    if (ending == Ending::kInfeasible) return std::nullopt;
    Auction<Cost, Rows> auction(rows, variant, spread, groups, groups.limit.empty() ? interim : nullptr);
    if ((ending = auction.run(turn, poll)) == Ending::kInfeasible) return std::nullopt;
    if (ending == Ending::kGaveUp) continue;
    return Matching<Cost>{auction.column_of(), auction.exact_prices(poll)};
  }
}

// The optimum with its prices, in 64 bits or in 128; neither if the rows cannot all be matched.
struct PricedMatching {
  std::optional<Matching<std::int64_t>> narrow;
  std::optional<Matching<Wide>> wide;
};

inline PricedMatching match_table_with_prices(const CostTable& table, Poll& poll, Interim* interim) {
  return in_enough_bits({table, {}, {}, {}}, [&]<class Cost>(Cost) {
    PricedMatching found;
    std::get<std::optional<Matching<Cost>>&>(std::tie(found.narrow, found.wide)) =
        match_table<Cost>(table, nullptr, poll, interim);
    return found;
  });
}

template <class Narrow>
PricedMatching match_with_prices(const SparseRows<Narrow>& rows, MatchingAlgorithm algorithm, ColumnGroups groups,
                                 Poll& poll, Interim* interim) {
  Narrow low = rows.cost.empty() ? 0 : rows.cost[0], high = low;
  for (const Narrow value : rows.cost) low = std::min(low, value), high = std::max(high, value);
  if (algorithm == MatchingAlgorithm::kAutomatic && groups.limit.empty() && RowsTable<Narrow>::suits(rows)) {
    return match_table_with_prices(RowsTable<Narrow>(rows, std::max(std::int64_t{high}, -std::int64_t{low})), poll,
                                   interim);
  }
  // Prices rarely come near their worst case, so 64 bits get a try.
  if (std::max<Wide>(high, -Wide{low}) * (rows.columns + 1) < kLargest<std::int64_t> / 16) {
    try {
      return {match(rows, algorithm, std::int64_t{high} - low, groups, poll, interim), {}};
    } catch (const std::overflow_error&) {
    }
  }
  // Narrow costs hardly ever need wide prices, so they are copied and share the code for costs of 64 bits.
  SparseRows<std::int64_t> wide{rows.start, rows.column, {}, rows.columns};
  std::vector<std::int64_t> copy;
  if constexpr (std::is_same_v<Narrow, std::int64_t>) {
    wide.cost = rows.cost;
  } else {
    copy.assign(rows.cost.begin(), rows.cost.end());
    wide.cost = copy;
  }
  return {{}, match(wide, algorithm, Wide{high} - low, groups, poll, interim)};
}

}  // namespace matchbound
