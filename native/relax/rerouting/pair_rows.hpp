// The pair arcs of an assignment's network, read row by row from the problem's own arrays. The levels of the
// objective are weighed into one cost as a row is read.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "common/numbers.hpp"

namespace matchbound {

// The nodes are the items, the bins, the sink, and then any others, as in reductions/assignment/pair_network.py.
struct PairTable {
  Index items, bins;
  std::span<const Index> owner;         // by node: the item or the bin that it stands for, as a node; or the sink
  std::span<const std::int64_t> start;  // by item
  std::span<const Index> tail, head;    // by listed pair; with no tails, an arc leads from the item to the bin `head`
  std::span<const bool> forbidden;      // by listed pair, or empty
  std::vector<std::pair<CostColumn, Wide>> levels;  // each with its weight
  std::optional<Wide> default_cost;                 // weighed already

  Index nodes() const { return count_of(owner); }
  bool is_of_item(Index node) const { return owner[node] < items; }
};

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
    weigh(node, first, listed);
    const Index* head = table_.head.data() + first;
    if (!table_.default_cost) {
      for (Index at = 0; at < listed; ++at) visit(head[at] + shift, cost_[at]);
      return listed;
    }
    by_bin_.assign(table_.bins, static_cast<Cost>(*table_.default_cost));
    for (Index at = 0; at < listed; ++at) by_bin_[head[at]] = cost_[at];
    for (Index bin = 0, bins = table_.bins; bin < bins; ++bin) visit(bin + shift, by_bin_[bin]);
    return table_.bins;
  }

 private:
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
};

}  // namespace matchbound
