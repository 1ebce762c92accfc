// From the user's own numbers to a linear assignment in integers, in one step, since for a small problem each step in
// Python costs more than the whole solve. It follows the rules of reductions/grid.py, and declines where they are
// subtle.
//
// An item that may be left out gets a column of its own, and loses the pairs that cost more than that column. No
// optimum takes such a pair, and prices are not negative, so the duals hold for it too.
#pragma once

#include <cmath>
#include <memory>
#include <optional>

#include "relax/matching/computed.hpp"
#include "relax/matching/match.hpp"

namespace matchbound {

struct PlainMatching {
  std::span<const std::int64_t> start;
  std::span<const Index> bin;
  std::span<const double> cost, left_out;
  std::span<const bool> optional;
  Index bins;
  double sign;

  Index items() const { return count_of(left_out); }

  std::int64_t degree(Index item) const { return start[item + 1] - start[item]; }
  double most(Index item) const { return optional[item] ? sign * left_out[item] : HUGE_VAL; }

  // Calls `visit(column, cost)`, in the direction of minimisation, for each choice that an optimum could make.
  template <class Visit>
  void scan(Index item, Visit&& visit) const {
    const double limit = most(item), direction = sign;
    for (auto pair = start[item], end = start[item + 1]; pair < end; ++pair) {
      if (direction * cost[pair] <= limit) visit(bin[pair], direction * cost[pair]);
    }
    if (optional[item]) visit(bins + item, limit);
  }

  // The greatest magnitude among those choices.
  double largest(Index item) const {
    constexpr std::int64_t kLanes = 4;
    const double limit = most(item), *own = cost.data() + start[item];
    double found[kLanes] = {optional[item] ? std::abs(limit) : 0};
    const auto take = [&](std::int64_t lane, double value) {
      found[lane] = std::max(found[lane], std::abs(std::min(sign * value, limit)));
    };
    std::int64_t at = 0;
    for (const std::int64_t count = degree(item); at + kLanes <= count; at += kLanes) {
      for (std::int64_t lane = 0; lane < kLanes; ++lane) take(lane, own[at + lane]);
    }
    for (; at < degree(item); ++at) take(0, own[at]);
    return std::ranges::max(found);
  }
};

// Costs are counted in units of `base` to the power `exponent`: exactly in base 10, and rounded down in base 2.
struct CostUnit {
  int base = 10, exponent = 0;
  double factor = 1;  // one over the unit

  std::int64_t steps(double cost) const {
    const double scaled = cost * factor;
    if (base == 10) return static_cast<std::int64_t>(scaled + std::copysign(0.5, scaled));
    const auto whole = static_cast<std::int64_t>(scaled);
    return whole - (static_cast<double>(whole) > scaled);
  }
};

inline std::optional<CostUnit> unit_for(const PlainMatching& problem, Poll& poll) {
  constexpr int kMostTooFine = 4096;
  CostUnit unit;
  double largest = 0;
  int too_fine = 0;  // the costs seen since the decimal unit became too fine
  for (Index item = 0; item < problem.items() && too_fine < kMostTooFine; ++item) {
    poll.spend(problem.degree(item) + 1);
    if (unit.base == 2) {
      largest = std::max(largest, problem.largest(item));
      continue;
    }
    problem.scan(item, [&](Index, double cost) {
      largest = std::max(largest, std::abs(cost));
      while (unit.base == 10) {
        if (largest * unit.factor > kMostUnits || unit.exponent < -kMostPlaces) {
          if (++too_fine < kMostTooFine && is_computed(cost, largest)) unit.base = 2, too_fine = 0;
          return;
        }
        if (static_cast<double>(unit.steps(cost)) / unit.factor == cost) return;
        unit.factor *= 10, --unit.exponent;
      }
    });
  }
  if (too_fine) return std::nullopt;
  if (unit.base == 10) return unit;
  if (largest < 1e-200 || largest > 0x1p59) return std::nullopt;
  const int exponent = std::ilogb(largest * (1 + 1e-14)) - 60;
  return CostUnit{2, exponent, std::ldexp(1, -exponent)};
}

// The rows in integers. A row that is not `is_whole` has only its few cheapest pairs.
class RowsOnGrid {
 public:
  static constexpr std::size_t kFew = 16;

  RowsOnGrid(const PlainMatching& problem, CostUnit unit, Index columns, std::span<const char> is_whole, Poll& poll)
      : start_(problem.items() + 1), cutoff_(problem.items(), kInfinite<Wide>), columns_(columns) {
    std::int64_t edges = 0;
    for (Index item = 0; item < problem.items(); ++item) edges += 1 + (is_whole[item] ? problem.degree(item) : kFew);
    column_ = std::make_unique_for_overwrite<Index[]>(edges),
    cost_ = std::make_unique_for_overwrite<std::int64_t[]>(edges);
    edges = 0;
    const auto add = [&](Index column, double cost) { column_[edges] = column, cost_[edges++] = unit.steps(cost); };
    for (Index item = 0; item < problem.items(); ++item) {
      if (is_whole[item]) {
        problem.scan(item, add);
      } else {
        if (const auto cutoff = choose_few(problem, item)) cutoff_[item] = unit.steps(*cutoff);
        for (const auto& [cost, column] : few_) add(column, cost);
        if (problem.optional[item]) add(problem.bins + item, problem.most(item));
      }
      start_[item + 1] = edges;
      poll.spend(problem.degree(item) + 1);
    }
  }

  SparseRows<std::int64_t> rows() const {
    const auto edges = static_cast<std::size_t>(start_.back());
    return {start_, {column_.get(), edges}, {cost_.get(), edges}, columns_};
  }

  // Whether the row is sure to want none of the pairs that it lacks, given that no price is negative.
  bool is_content(Index row, const Matching<Wide>& matching) const {
    if (cutoff_[row] == kInfinite<Wide>) return true;
    const Index* own = std::find(column_.get() + start_[row], column_.get() + start_[row + 1], matching.column_of[row]);
    return cost_[own - column_.get()] + matching.price[*own] <= cutoff_[row];
  }

 private:
  // Fills `few_`, and returns the least that a pair outside it can cost, if there is one that an optimum could take.
  std::optional<double> choose_few(const PlainMatching& problem, Index item) {
    const std::int64_t first = problem.start[item], end = problem.start[item + 1];
    double cutoff = problem.most(item);
    bool is_cut = false;
    const auto cut = [&] {
      std::ranges::nth_element(few_, few_.begin() + kFew, {}, &std::pair<double, Index>::first);
      cutoff = few_[kFew].first, is_cut = true, few_.resize(kFew);
    };
    few_.clear();
    // Each row starts elsewhere, so that ties do not send them all to the same columns.
    const std::int64_t middle = first + static_cast<std::int64_t>(mix(item) % (end - first + 1));
    for (const auto& [from, to] : {std::pair(middle, end), std::pair(first, middle)}) {
      for (std::int64_t pair = from; pair < to; ++pair) {
        if (problem.sign * problem.cost[pair] >= cutoff) [[likely]]
          continue;
        few_.emplace_back(problem.sign * problem.cost[pair], problem.bin[pair]);
        if (few_.size() == 3 * kFew) cut();
      }
    }
    if (few_.size() > kFew) cut();
    return is_cut ? std::optional(cutoff) : std::nullopt;
  }

  std::vector<std::int64_t> start_;
  std::vector<Wide> cutoff_;
  std::unique_ptr<Index[]> column_;
  std::unique_ptr<std::int64_t[]> cost_;
  Index columns_;
  std::vector<std::pair<double, Index>> few_;
};

// Where columns are to spare, prices stay low, and a long row seldom needs more than its few cheapest pairs.
inline std::optional<Matching<Wide>> match_on_grid(const PlainMatching& problem, CostUnit unit, Poll& poll,
                                                   Interim& interim) {
  constexpr int kSiftingRounds = 3;
  const Index items = problem.items(),
              columns = problem.bins + (std::ranges::count(problem.optional, true) ? items : 0);
  if (items > columns) return std::nullopt;
  const bool is_roomy = columns - items > items / 50;
  const bool is_long = problem.bin.size() > 4 * RowsOnGrid::kFew * static_cast<std::size_t>(items);
  std::vector<char> is_whole(items, !is_roomy || !is_long);
  for (int round = 1;; ++round) {
    const RowsOnGrid on_grid(problem, unit, columns, is_whole, poll);
    const auto rows = on_grid.rows();
    if (std::ranges::adjacent_find(rows.start) != rows.start.end()) return std::nullopt;
    const bool has_all_pairs = !std::ranges::count(is_whole, false);
    auto [narrow, found] =
        match_with_prices(rows, MatchingAlgorithm::kAutomatic, {}, poll, has_all_pairs ? &interim : nullptr);
    if (narrow) found = {std::move(narrow->column_of), {narrow->price.begin(), narrow->price.end()}};
    Index wanting = 0;
    for (Index row = 0; row < items; ++row) {
      if (!is_whole[row] && !(found && on_grid.is_content(row, *found))) is_whole[row] = true, ++wanting;
    }
    if (!wanting) return std::move(found);
    if (round == kSiftingRounds || wanting > items / 4) is_whole.assign(items, true);
  }
}

// A complete table of floats is solved several times as quickly on a grid that leaves its prices room in 64 bits. So
// that gets a try, which counts if the rounding takes less than `tolerance` of the matching's magnitude. `unit` is
// updated.
inline std::optional<Matching<Wide>> match_plainly(const PlainMatching& problem, CostUnit& unit, double tolerance,
                                                   Poll& poll, Interim& interim) {
  constexpr int kSpareBits = 6;
  const auto pairs = static_cast<std::int64_t>(problem.bin.size());
  const bool is_table = pairs == std::int64_t{problem.items()} * problem.bins &&
                        is_dense(problem.items(), problem.bins, pairs) && !std::ranges::count(problem.optional, true);
  if (unit.base == 2 && is_table) {
    const CostUnit fine = std::exchange(unit, {2, unit.exponent + kSpareBits, std::ldexp(unit.factor, -kSpareBits)});
    auto found = match_on_grid(problem, unit, poll, interim);
    double magnitude = 0, rounding = 0;
    for (Index item = 0; found && item < problem.items(); ++item) {
      const double steps = problem.sign * problem.cost[problem.start[item] + found->column_of[item]] * unit.factor;
      magnitude += std::abs(steps);
      rounding += steps - std::floor(steps);
    }
    if (rounding <= tolerance * magnitude) return found;
    unit = fine;
    interim = {};
  }
  return match_on_grid(problem, unit, poll, interim);
}

}  // namespace matchbound
