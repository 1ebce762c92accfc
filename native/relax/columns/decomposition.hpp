// A subproblem split by bin, after Dantzig and Wolfe: each bin picks a set of *pieces* that keeps its own rules, and
// the master's rows tie the bins together.
//
// An item whose edges all speak of one bin is *local*: its first edge is the default, and each other is a piece. Any
// other item is *shared*: it has a row in the master, and each of its edges is a piece or, if it has no bin, *loose*.
// A row is a bin's own rule if it has only that bin's edges. Bins whose pieces and rules are equal, integer for
// integer, are of one *kind*, and swapping two of them turns any solution into another of the same cost.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

#include "relax/binary/factor.hpp"
#include "relax/generalized/subproblem.hpp"

namespace matchbound::columns {

using binary::Element;
using generalized::kNoLimit;
using generalized::Subproblem;

// How much of a rule's capacity a choice takes up.
struct Demand {
  Index rule;
  std::int64_t amount;  // positive
};

struct Piece {
  double cost = 0;
  std::int64_t load = 0;
  Index item_row = kNone;         // in the master, if its item is shared
  std::vector<Element> elements;  // in the master
  std::vector<Demand> if_in, if_out;

  // Whether it only follows from the bin's other pieces, as a meeting of two companions does.
  bool keeps_accounts() const { return !load && item_row == kNone; }
};

struct BinKind {
  std::vector<std::vector<Index>> edges;     // by bin, by piece
  std::vector<std::vector<Index>> defaults;  // by bin: those of its local items that have several pieces
  std::vector<Piece> pieces;
  std::int64_t least_load = 0, most_load = 0;
  std::vector<std::int64_t> capacity;  // by rule
  Index row = kNone;                   // in the master, where it counts the sets of this kind
};

struct MasterRow {
  double limit;
  bool is_equation;  // Otherwise the limit is an upper one.
  Index source;      // the subproblem's row, or kNone
  double scale;      // what that row has been multiplied by
};

class Decomposition {
 public:
  std::vector<BinKind> kinds;
  std::vector<MasterRow> rows;  // the shared items', the rules that span bins, and the kinds'
  std::vector<Index> shared;    // by item row: the item
  std::vector<Piece> loose;
  std::vector<Index> loose_edges;
  std::vector<Index> next_twin;  // by item: the next in a ring of the items that are interchangeable with it
  Wide offset = 0;               // what the local items' defaults cost

  // `home` is by edge id: the bin that it speaks of, or the number of bins.
  Decomposition(const Subproblem& subproblem, std::span<const Index> home)
      : subproblem_(subproblem), at_default_(subproblem.rows.size()), owner_(subproblem.rows.size(), kNone) {
    for (const generalized::Edge& edge : subproblem.edges) home_.push_back(home[edge.id]);
    sort_items();
    add_spanning_rows();
    std::vector<std::vector<Index>> edges_of(subproblem.bins + 1), rules_of(subproblem.bins + 1);
    for (Index edge = 0; edge < count_of(home_); ++edge) {
      if (default_of_[edge] != edge) edges_of[home_[edge]].push_back(edge);
    }
    for (Index row = 0; row < count_of(owner_); ++row) {
      if (owner_[row] != kNone) rules_of[owner_[row]].push_back(row);
    }
    for (Index bin = 0; bin < subproblem.bins; ++bin) add_bin(edges_of[bin], rules_of[bin]);
    for (const Index edge : loose_edges = edges_of.back()) loose.push_back(piece_for(edge));
    for (BinKind& kind : kinds) {
      kind.row = count_of(rows);
      rows.push_back({static_cast<double>(kind.edges.size()), true, kNone, 1});
    }
    find_twins();
  }

 private:
  using Signature = std::vector<Wide>;
  struct Term {
    Index piece;
    std::int64_t value;
  };
  // A rule whose amounts add up to more is left to the search, which checks every row.
  static constexpr Wide kMaxTotal = Wide{1} << 61;

  void sort_items() {
    for (Index item = 0; item < subproblem_.items(); ++item) {
      const Index first = subproblem_.first_edge[item], last = subproblem_.first_edge[item + 1];
      const bool is_local = home_[first] < subproblem_.bins &&
                            std::count(home_.begin() + first, home_.begin() + last, home_[first]) == last - first;
      default_of_.resize(last, is_local ? first : kNone);
      item_row_of_.resize(last, is_local ? kNone : count_of(rows));
      if (is_local) {
        offset += subproblem_.edges[first].cost;
        for (const auto [row, value] : subproblem_.entries_of(first)) at_default_[row] += value;
      } else {
        shared.push_back(item);
        rows.push_back({1, true, kNone, 1});
      }
    }
  }

  void add_spanning_rows() {
    std::vector<double> largest(owner_.size(), 1);
    for (Index edge = 0; edge < count_of(home_); ++edge) {
      for (const auto [row, value] : subproblem_.entries_of(edge)) {
        owner_[row] = owner_[row] == kNone || owner_[row] == home_[edge] ? home_[edge] : subproblem_.bins;
        largest[row] = std::max(largest[row], std::abs(static_cast<double>(value)));
      }
    }
    for (Index row = 0; row < count_of(owner_); ++row) {
      first_side_.push_back(count_of(rows));
      if (owner_[row] != subproblem_.bins) continue;
      const auto [id, lower, upper] = subproblem_.rows[row];
      const double scale = std::ldexp(1, -std::ilogb(largest[row]));
      if (upper < kNoLimit)
        rows.push_back({scale * static_cast<double>(upper - at_default_[row]), lower == upper, row, scale});
      if (lower > -kNoLimit && lower != upper)
        rows.push_back({-scale * static_cast<double>(lower - at_default_[row]), false, row, -scale});
    }
    first_side_.push_back(count_of(rows));
  }

  // What taking the edge adds to each row, beyond its item's default.
  std::vector<generalized::Entry> changes_of(Index edge) const {
    const auto own = subproblem_.entries_of(edge);
    std::vector<generalized::Entry> changes(own.begin(), own.end());
    if (default_of_[edge] == kNone) return changes;
    for (const auto [row, value] : subproblem_.entries_of(default_of_[edge])) {
      auto at = std::ranges::lower_bound(changes, row, {}, &generalized::Entry::row);
      if (at == changes.end() || at->row != row) at = changes.insert(at, {row, 0});
      if (!(at->value -= value)) changes.erase(at);
    }
    return changes;
  }

  std::int64_t cost_of(Index edge) const {
    return subproblem_.edges[edge].cost - (default_of_[edge] == kNone ? 0 : subproblem_.edges[default_of_[edge]].cost);
  }

  // Without its bin's rules.
  Piece piece_for(Index edge) const {
    Piece piece;
    piece.cost = static_cast<double>(cost_of(edge));
    if ((piece.item_row = item_row_of_[edge]) != kNone) piece.elements.push_back({piece.item_row, 1});
    for (const auto [row, value] : changes_of(edge)) {
      for (Index side = first_side_[row]; side < first_side_[row + 1]; ++side)
        piece.elements.push_back({side, rows[side].scale * static_cast<double>(value)});
    }
    return piece;
  }

  void add_bin(const std::vector<Index>& edges, const std::vector<Index>& rules) {
    if (edges.empty()) return;
    Signature signature{count_of(edges)};
    std::vector<std::vector<Term>> terms(rules.size());
    for (Index piece = 0; piece < count_of(edges); ++piece) {
      const Index edge = edges[piece];
      const auto changes = changes_of(edge);
      const Index ordinal = default_of_[edge] == kNone ? 0 : edge - default_of_[edge];
      signature.insert(signature.end(), {cost_of(edge), item_row_of_[edge], ordinal, count_of(changes)});
      for (const auto [row, value] : changes) {
        const auto rule = std::ranges::lower_bound(rules, row) - rules.begin();
        const bool is_own = owner_[row] != subproblem_.bins;
        signature.insert(signature.end(), {is_own ? -1 - rule : row, value});
        if (is_own) terms[rule].push_back({piece, value});
      }
    }
    for (const Index row : rules) signature.insert(signature.end(), {lower_of(row), upper_of(row)});
    const auto [known, is_new] = kind_of_.try_emplace(std::move(signature), count_of(kinds));
    if (is_new) kinds.push_back(kind_for(edges, rules, terms));
    BinKind& kind = kinds[known->second];
    kind.edges.push_back(edges);
    kind.defaults.emplace_back();
    for (const Index edge : edges) {
      if (default_of_[edge] != kNone && edge == default_of_[edge] + 2)
        kind.defaults.back().push_back(default_of_[edge]);
    }
  }

  Wide lower_of(Index row) const { return subproblem_.rows[row].lower - at_default_[row]; }
  Wide upper_of(Index row) const { return subproblem_.rows[row].upper - at_default_[row]; }

  BinKind kind_for(const std::vector<Index>& edges, const std::vector<Index>& rules,
                   const std::vector<std::vector<Term>>& terms) const {
    BinKind kind;
    for (const Index edge : edges) kind.pieces.push_back(piece_for(edge));
    for (Index rule = 0; rule < count_of(rules); ++rule) {
      Wide lowest = 0, highest = 0;
      for (const Term& term : terms[rule]) (term.value < 0 ? lowest : highest) += term.value;
      if (highest - lowest > kMaxTotal) continue;
      const Wide lower = std::clamp(lower_of(rules[rule]), lowest, highest + 1);
      const Wide upper = std::clamp(upper_of(rules[rule]), lowest - 1, highest);
      if (subproblem_.rows[rules[rule]].id < subproblem_.bins && !lowest && upper >= 0) {
        kind.least_load = static_cast<std::int64_t>(lower);
        kind.most_load = static_cast<std::int64_t>(upper);
        for (const auto [piece, value] : terms[rule]) kind.pieces[piece].load = value;
        continue;
      }
      if (upper < highest) add_rule(kind, terms[rule], 1, upper - lowest);
      if (lower > lowest) add_rule(kind, terms[rule], -1, highest - lower);
    }
    for (Index first = 0, last = 0; first < count_of(edges); first = last) {
      std::vector<Term> alternatives;
      for (; last < count_of(edges) && default_of_[edges[last]] == default_of_[edges[first]]; ++last)
        alternatives.push_back({last, 1});
      if (default_of_[edges[first]] != kNone && last - first > 1) add_rule(kind, alternatives, 1, 1);
    }
    return kind;
  }

  static void add_rule(BinKind& kind, const std::vector<Term>& terms, int sign, Wide capacity) {
    for (const auto [at, value] : terms) {
      Piece& piece = kind.pieces[at];
      (sign * value > 0 ? piece.if_in : piece.if_out).push_back({count_of(kind.capacity), std::abs(value)});
    }
    kind.capacity.push_back(static_cast<std::int64_t>(capacity));
  }

  // Two shared items are interchangeable if their edges are equal in bin, cost and every entry.
  void find_twins() {
    next_twin.resize(subproblem_.items());
    std::iota(next_twin.begin(), next_twin.end(), 0);
    std::map<Signature, Index> first_with;
    for (const Index item : shared) {
      Signature signature;
      for (Index edge = subproblem_.first_edge[item]; edge < subproblem_.first_edge[item + 1]; ++edge) {
        const auto entries = subproblem_.entries_of(edge);
        signature.insert(signature.end(), {home_[edge], subproblem_.edges[edge].cost, count_of(entries)});
        for (const auto [row, value] : entries) signature.insert(signature.end(), {row, value});
      }
      std::swap(next_twin[item], next_twin[first_with.try_emplace(std::move(signature), item).first->second]);
    }
  }

  const Subproblem& subproblem_;
  std::vector<Index> home_, default_of_, item_row_of_;  // by edge
  std::vector<Wide> at_default_;                        // by row
  std::vector<Index> owner_;                            // by row: its bin, or the number of bins if it spans several
  std::vector<Index> first_side_;                       // by row: where its rows in the master begin
  std::map<Signature, Index> kind_of_;
};

}  // namespace matchbound::columns
