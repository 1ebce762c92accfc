// A subproblem as a program on 0/1 variables, which is the form that the simplex and the search with nogoods take.
//
// An item with two edges is one variable, which is 1 for the second. Any other item has a variable for each edge, and
// a *choice row* that sums them to 1. After those come the variables that say whether an item is in a pool of bins.
// Everything here is exact.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "relax/generalized/subproblem.hpp"

namespace matchbound::binary {

using generalized::Subproblem;

// Twice a variable's number says that it is 1, and one more that it is 0.
using Literal = Index;

inline Literal is_one(Index variable) {
  return 2 * variable;
}
inline Literal side_of(Index variable, bool is_up) {
  return 2 * variable + !is_up;
}
inline Literal negated(Literal literal) {
  return literal ^ 1;
}
inline Index variable_of(Literal literal) {
  return literal >> 1;
}
inline bool is_positive(Literal literal) {
  return !(literal & 1);
}

struct Summand {
  Index variable;
  std::int64_t value;
};

// Both limits are finite. One that nothing can break is just the end of the sum's range.
struct LinearRow {
  std::vector<Summand> summands;
  Wide lower = 0, upper = 0;
  bool has_lower = false, has_upper = false;
  Index source = kNone;  // the subproblem's row

  void set_limits(Wide at_least, Wide at_most) {
    Wide lowest = 0, highest = 0;
    for (const Summand& summand : summands) (summand.value < 0 ? lowest : highest) += summand.value;
    has_lower = at_least > lowest;
    has_upper = at_most < highest;
    lower = std::max(at_least, lowest);
    upper = std::min(at_most, highest);
  }
};

struct Weighted {
  Literal literal;
  std::int64_t weight;  // positive
};

// The weights of the true literals add up to at most `capacity`.
struct Packing {
  std::vector<Weighted> members;
  Wide capacity;

  // One side of a row: `sign` is 1 for its upper limit and -1 for its lower one.
  static Packing of(const LinearRow& row, int sign) {
    Packing packing{{}, sign > 0 ? row.upper : -row.lower};
    packing.members.reserve(row.summands.size());
    for (const auto [variable, value] : row.summands) {
      const std::int64_t weight = sign * value;
      packing.members.push_back({is_one(variable) + (weight < 0), std::abs(weight)});
      if (weight < 0) packing.capacity -= weight;
    }
    return packing;
  }
};

// For some identical bins: the id of each of some items' edge into each of the bins, item by item.
struct BinClass {
  Index bins;
  std::vector<Index> edge_ids;
};

// Some bins taken as one. `load` is by edge id, and 0 outside the pool.
struct Pool {
  std::span<const std::int64_t> load;
  Wide capacity;
};

// At least, or at most, `limit` of the edges with these ids are taken.
struct EdgeLimit {
  std::vector<Index> edge_ids;
  Index limit;
  bool is_at_least;
};

// Returns the least float that is no less.
inline double rounded_up(Wide value) {
  const auto rounded = static_cast<double>(value);
  return static_cast<Wide>(rounded) < value ? std::nextafter(rounded, HUGE_VAL) : rounded;
}

struct BinaryProgram {
  std::shared_ptr<const Subproblem> subproblem;
  std::vector<std::int64_t> cost;   // by variable
  Wide offset = 0;                  // what the free items cost when all variables are 0
  std::vector<Index> edge_of;       // by variable: the edge that it takes at 1, or one of those
  std::vector<Index> key_of;        // by variable: its edge's id; or past all ids, a number for its pool and item
  std::vector<Literal> literal_of;  // by edge
  std::vector<bool> is_pooling;     // by variable: whether it says if an item is in a pool
  std::vector<LinearRow> rows;
  Index choice_rows = 0;
  // At least one literal of each is true. They keep some of the best solutions, and not all.
  std::vector<std::vector<Literal>> clauses;

  BinaryProgram(std::shared_ptr<const Subproblem> given, const std::vector<BinClass>& classes,
                const std::vector<Pool>& pools = {}, const std::vector<EdgeLimit>& limits = {})
      : subproblem(std::move(given)), literal_of(subproblem->edges.size()) {
    add_variables();
    choice_rows = count_of(rows);
    add_rows();
    add_limits(limits);
    for (const Index edge : edge_of) key_of.push_back(subproblem->edges[edge].id);
    is_pooling.resize(variables());
    for (Index at = 0; at < count_of(pools); ++at)
      add_pool(pools[at], count_of(pools[at].load) + at * count_of(subproblem->settled));
    for (const BinClass& bins : classes) order_bins(bins);
  }

  Index variables() const { return count_of(cost); }

  // Returns the literal that takes the edge, or that refuses it.
  Literal deciding(Index edge, bool is_taken) const { return is_taken ? literal_of[edge] : negated(literal_of[edge]); }

  // Whether each variable takes a set, which adds 1 to each of its rows. Only such subproblems have no bins.
  bool is_set_system() const { return !subproblem->bins; }

  // The row that adds up a value for each of the subproblem's edges, and what all variables at 0 add.
  template <class ValueOf>
  std::pair<LinearRow, Wide> row_on_edges(ValueOf&& value_of) const {
    std::pair<LinearRow, Wide> found{{}, 0};
    for (Index variable = 0; variable < variables(); ++variable) {
      const Index edge = edge_of[variable];
      const std::int64_t at_zero = is_two_sided(variable) ? value_of(edge - 1) : 0;
      found.second += at_zero;
      if (const std::int64_t value = value_of(edge) - at_zero) found.first.summands.push_back({variable, value});
    }
    return found;
  }

  // The row that counts some rising edges, with no limits yet, and the count when all variables are 0.
  std::pair<LinearRow, Index> row_counting(std::span<const Index> edges) const {
    std::pair<LinearRow, Index> found{{}, 0};
    std::vector<Summand>& summands = found.first.summands;
    for (const Index edge : edges) {
      const Literal literal = literal_of[edge];
      found.second += !is_positive(literal);
      if (!summands.empty() && summands.back().variable == variable_of(literal)) {
        summands.pop_back();  // The item takes one of its two edges in any case.
      } else {
        summands.push_back({variable_of(literal), is_positive(literal) ? 1 : -1});
      }
    }
    found.first.set_limits(-generalized::kNoLimit, generalized::kNoLimit);
    return found;
  }

  // Whether the variable's item has just two edges.
  bool is_two_sided(Index variable) const {
    return edge_of[variable] > 0 && literal_of[edge_of[variable] - 1] == negated(is_one(variable));
  }

  // Each item's edge, given which literals are true. An item that has none or several leaves the list short or long.
  template <class IsTrue>
  std::vector<Index> edges_taken(IsTrue&& is_true) const {
    std::vector<Index> taken;
    for (Index edge = 0; edge < count_of(literal_of); ++edge) {
      if (is_true(literal_of[edge])) taken.push_back(edge);
    }
    return taken;
  }

  // What the free items cost; nothing unless the edges are a solution.
  std::optional<Wide> cost_of(std::span<const Index> taken) const {
    if (count_of(taken) != subproblem->items()) return std::nullopt;
    Wide total = 0;
    for (Index item = 0; item < count_of(taken); ++item) {
      if (taken[item] < subproblem->first_edge[item] || taken[item] >= subproblem->first_edge[item + 1]) return {};
      total += subproblem->edges[taken[item]].cost;
    }
    return subproblem->admits(taken) ? std::optional(total) : std::nullopt;
  }

 private:
  void add_variables() {
    for (Index item = 0; item < subproblem->items(); ++item) {
      const Index first = subproblem->first_edge[item], last = subproblem->first_edge[item + 1];
      if (last - first == 2) {
        literal_of[first] = negated(literal_of[first + 1] = is_one(variables()));
        offset += subproblem->edges[first].cost;
        cost.push_back(subproblem->edges[first + 1].cost - subproblem->edges[first].cost);
        edge_of.push_back(first + 1);
        continue;
      }
      LinearRow& choice = rows.emplace_back();
      choice.summands.reserve(last - first);
      for (Index edge = first; edge < last; ++edge) {
        literal_of[edge] = is_one(variables());
        choice.summands.push_back({variables(), 1});
        cost.push_back(subproblem->edges[edge].cost);
        edge_of.push_back(edge);
      }
      choice.set_limits(1, 1);
    }
  }

  void add_rows() {
    rows.resize(rows.size() + subproblem->rows.size());
    std::vector<Wide> at_zero(subproblem->rows.size());
    for (Index edge = 0; edge < count_of(literal_of); ++edge) {
      const Index variable = variable_of(literal_of[edge]);
      for (const auto [row, entry] : subproblem->entries_of(edge)) {
        const std::int64_t value = is_positive(literal_of[edge]) ? entry : -entry;
        if (!is_positive(literal_of[edge])) at_zero[row] += entry;
        auto& summands = rows[choice_rows + row].summands;
        if (summands.empty() || summands.back().variable != variable) summands.push_back({variable, 0});
        if (!(summands.back().value += value)) summands.pop_back();
      }
    }
    for (Index row = 0; row < count_of(at_zero); ++row) {
      const generalized::Row& limits = subproblem->rows[row];
      rows[choice_rows + row].source = row;
      rows[choice_rows + row].set_limits(limits.lower - at_zero[row], limits.upper - at_zero[row]);
    }
  }

  void add_limits(const std::vector<EdgeLimit>& limits) {
    if (limits.empty()) return;
    std::vector<Index> settled = subproblem->settled;
    std::ranges::sort(settled);
    for (const EdgeLimit& one : limits) {
      std::vector<Index> edges;
      Index left = one.limit;
      for (const Index id : one.edge_ids) {
        if (const Index edge = generalized::place_of(subproblem->edges, id); edge != kNone) edges.push_back(edge);
        left -= std::ranges::binary_search(settled, id);
      }
      auto [row, at_zero] = row_counting(edges);
      left -= at_zero;
      row.set_limits(one.is_at_least ? left : -generalized::kNoLimit, one.is_at_least ? generalized::kNoLimit : left);
      rows.push_back(std::move(row));
    }
  }

  // The pool's capacity as a knapsack on its items, from which cuts can be made.
  void add_pool(const Pool& pool, Index first_key) {
    LinearRow knapsack;
    Wide room = pool.capacity;
    for (const Index id : subproblem->settled) room -= id == kNone ? 0 : pool.load[id];
    for (Index item = 0; item < subproblem->items(); ++item) {
      std::vector<Index> sides[2];
      std::int64_t load = std::numeric_limits<std::int64_t>::max();
      for (Index edge = subproblem->first_edge[item]; edge < subproblem->first_edge[item + 1]; ++edge) {
        const std::int64_t own = pool.load[subproblem->edges[edge].id];
        sides[own > 0].push_back(edge);
        if (own > 0) load = std::min(load, own);
      }
      if (sides[0].empty()) room -= load;
      if (sides[0].empty() || sides[1].empty()) continue;
      const Literal inside = literal_for(sides[1], sides[0], first_key + subproblem->item_id[item]);
      is_pooling[variable_of(inside)] = true;
      knapsack.summands.push_back({variable_of(inside), is_positive(inside) ? load : -load});
      room -= is_positive(inside) ? 0 : load;
    }
    knapsack.set_limits(-generalized::kNoLimit, room);
    rows.push_back(std::move(knapsack));
  }

  // A literal that is true if an item takes one of the edges `inside`, and false if it takes one of those `outside`.
  Literal literal_for(const std::vector<Index>& inside, const std::vector<Index>& outside, Index key) {
    if (inside.size() == 1) return literal_of[inside[0]];
    if (outside.size() == 1) return negated(literal_of[outside[0]]);
    const bool by_inside = inside.size() <= outside.size();
    LinearRow& link = rows.emplace_back();
    for (const Index edge : by_inside ? inside : outside) link.summands.push_back({variable_of(literal_of[edge]), 1});
    link.summands.push_back({variables(), by_inside ? -1 : 1});
    link.set_limits(!by_inside, !by_inside);
    cost.push_back(0), edge_of.push_back(inside[0]), key_of.push_back(key), is_pooling.push_back(true);
    return is_one(variables() - 1);
  }

  // Of all the ways to number identical bins, keeps the one in which they get their first items in order.
  void order_bins(const BinClass& bins) {
    std::vector<bool> is_settled(1 + std::ranges::max(bins.edge_ids));
    for (const Index id : subproblem->settled) {
      if (id != kNone && id < count_of(is_settled)) is_settled[id] = true;
    }
    for (Index bin = 1; bin < bins.bins; ++bin) {
      std::vector<Literal> earlier;  // an earlier item is in the bin before
      for (Index at = bin; at < count_of(bins.edge_ids); at += bins.bins) {
        const Index own = generalized::place_of(subproblem->edges, bins.edge_ids[at]);
        if (own != kNone || is_settled[bins.edge_ids[at]]) clauses.push_back(earlier);
        if (own != kNone) clauses.back().push_back(negated(literal_of[own]));
        if (is_settled[bins.edge_ids[at - 1]]) break;
        const Index before = generalized::place_of(subproblem->edges, bins.edge_ids[at - 1]);
        if (before != kNone) earlier.push_back(literal_of[before]);
      }
    }
  }
};

}  // namespace matchbound::binary
