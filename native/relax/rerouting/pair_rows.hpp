// The pair arcs of an assignment's network, read row by row from the problem's own arrays. The levels of the
// objective are weighed into one cost as a row is read.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "common/compiler.hpp"
#include "common/numbers.hpp"

namespace matchbound {

// Floats that are put on a binary grid as they are read.
struct FloatColumn {
  std::span<const double> values;
  double per_one;  // negative when maximising

  std::int64_t operator[](std::int64_t at) const {
    const double scaled = values[at] * per_one;
    const auto whole = static_cast<std::int64_t>(scaled);
    return whole - (static_cast<double>(whole) > scaled);
  }
};

using LevelColumn = std::variant<std::span<const std::int16_t>, std::span<const std::int32_t>,
                                 std::span<const std::int64_t>, FloatColumn>;

// The nodes are the items, the bins, the sink, and then any others, as in reductions/assignment/pair_network.py.
struct PairTable {
  Index items, bins;
  std::span<const Index> owner;         // by node: the item or the bin that it stands for, as a node; or the sink
  std::span<const std::int64_t> start;  // by item
  std::span<const Index> tail, head;    // by listed pair; with no tails, an arc leads from the item to the bin `head`
  std::span<const bool> forbidden;      // by listed pair, or empty
  std::vector<std::pair<LevelColumn, Wide>> levels;  // each with its weight
  std::optional<Wide> default_cost;                  // weighed already

  Index nodes() const { return count_of(owner); }
  bool is_of_item(Index node) const { return owner[node] < items; }
};

inline constexpr Index kSieveBlock = 32;

// The first block from `at` on with a cost that, times `factor` and added to `base`, is below its ceiling; or else the
// first that `count` cuts short.
template <class Cell>
MATCHBOUND_VECTORISED Index next_block_below(const Cell* cost, double factor, double base, const double* ceiling,
                                             Index at, Index count) {
  for (; at + kSieveBlock <= count; at += kSieveBlock) {
    std::int64_t below = 0;
    for (Index in = at; in < at + kSieveBlock; ++in)
      below += static_cast<double>(cost[in]) * factor + base < ceiling[in];
    if (below) break;
  }
  return at;
}

template <class Cost>
class PairRowReader {
 public:
  explicit PairRowReader(const PairTable& table) : table_(table) {}

  // Calls `visit(head, cost)` for each pair arc out of the node, and returns their number. The cost is kInfinite where
  // there is no arc after all.
  template <class Visit>
  Index scan(Index node, Visit&& visit) {
    if (!table_.is_of_item(node)) return 0;
    const Index item = table_.owner[node], shift = table_.tail.empty() ? table_.items : 0;
    const auto first = table_.start[item];
    const auto listed = static_cast<Index>(table_.start[item + 1] - first);
    const Index* head = table_.head.data() + first;
    if (table_.levels.size() == 1 && table_.forbidden.empty() && !table_.default_cost) {
      const Index* tail = table_.tail.empty() ? nullptr : table_.tail.data() + first;
      const auto each = [&, weight = static_cast<Cost>(table_.levels[0].second)](auto column) {
        if (tail) {
          for (Index at = 0; at < listed; ++at) {
            if (tail[at] == node) visit(head[at], weight * column[first + at]);
          }
        } else {
          for (Index at = 0; at < listed; ++at) visit(head[at] + shift, weight * column[first + at]);
        }
      };
      std::visit(each, table_.levels[0].first);
      return listed;
    }
    weigh(node, first, listed);
    if (!table_.default_cost) {
      for (Index at = 0; at < listed; ++at) visit(head[at] + shift, cost_[at]);
      return listed;
    }
    by_bin_.assign(table_.bins, static_cast<Cost>(*table_.default_cost));
    for (Index at = 0; at < listed; ++at) by_bin_[head[at]] = cost_[at];
    for (Index bin = 0, bins = table_.bins; bin < bins; ++bin) visit(bin + shift, by_bin_[bin]);
    return table_.bins;
  }

  // As `scan`, but it may skip an arc unless `base + cost < ceiling_of(head)`. A ceiling must not rise until `forget`.
  // A row that lists every bin goes through a sieve in floats, whose margins cover all rounding.
  template <class CeilingOf, class Visit>
  Index scan_below(Index node, Cost base, CeilingOf ceiling_of, Visit&& visit) {
    const Index bins = table_.bins;
    const bool is_plain = table_.levels.size() == 1 && table_.forbidden.empty() && table_.tail.empty();
    if (!is_plain || node >= table_.items ||
        table_.start[node + 1] - table_.start[node] < std::max(bins, 2 * kSieveBlock)) {
      return scan(node, visit);
    }
    const auto first = table_.start[node];
    const auto weight = static_cast<Cost>(table_.levels[0].second);
    const auto moved = [](Cost value, double side) {
      const auto near = static_cast<double>(value);
      return near + side * std::abs(near) * 0x1p-45;
    };
    ceiling_.resize(bins, HUGE_VAL);
    const auto sieve = [&]<class Column>(Column column) {
      constexpr bool kIsFloat = std::is_same_v<Column, FloatColumn>;
      const double low = moved(base - (kIsFloat ? weight : 0), -1),
                   factor = static_cast<double>(weight) * per_one(column);
      const auto* cost = cells(column) + first;
      for (Index bin = 0; (bin = next_block_below(cost, factor, low, ceiling_.data(), bin, bins)) < bins;) {
        for (const Index end = std::min(bin + kSieveBlock, bins); bin < end; ++bin) {
          if (static_cast<double>(cost[bin]) * factor + low >= ceiling_[bin]) continue;
          visit(table_.items + bin, weight * column[first + bin]);
          ceiling_[bin] = moved(ceiling_of(table_.items + bin), 1);
        }
      }
    };
    std::visit(sieve, table_.levels[0].first);
    return bins;
  }

  void forget() { ceiling_.clear(); }

 private:
  static const double* cells(FloatColumn column) { return column.values.data(); }
  static double per_one(FloatColumn column) { return column.per_one; }
  static const auto* cells(const auto& column) { return column.data(); }
  static double per_one(const auto&) { return 1; }

  void weigh(Index node, std::int64_t first, Index listed) {
    cost_.assign(listed, 0);
    for (const auto& level : table_.levels) {
      const auto add = [&, weight = static_cast<Cost>(level.second), total = cost_.data()](auto column) {
        for (Index at = 0; at < listed; ++at) total[at] += weight * column[first + at];
      };
      std::visit(add, level.first);
    }
    for (Index at = 0; at < listed && !table_.forbidden.empty(); ++at) {
      if (table_.forbidden[first + at]) cost_[at] = kInfinite<Cost>;
    }
    for (Index at = 0; at < listed && !table_.tail.empty(); ++at) {
      if (table_.tail[first + at] != node) cost_[at] = kInfinite<Cost>;
    }
  }

  const PairTable& table_;
  std::vector<Cost> cost_, by_bin_;
  std::vector<double> ceiling_;  // by bin: no less than the latest that was asked for
};

}  // namespace matchbound
