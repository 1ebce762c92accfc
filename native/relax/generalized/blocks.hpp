// A subproblem's edges, regrouped into the *blocks* of the Lagrangian. An edge's place in that order is its *slot*.
//
// A block is a bin's knapsack. A bin too wide for a table is coarsened: its weights and its capacity are divided and
// rounded down, which loses no solution. Its row is then priced as well, so the bound is never weaker than the LP's.
// An edge that fills the bin alone, as the one that closes it does, stays out of the table.
//
// A side row that asks for a least total of edges outside the bins is a block too, a *cover*: enough bins must open
// to hold the items. Its knapsack holds the edges that are left out.
//
// Where the cliques are chained, a block is a chain of them, and the bins' rows are priced.
//
// Edges with no such limit left, or too many for any table, are *loose*: they come last, and belong to no block.
#pragma once

#include "common/counting_sort.hpp"
#include "relax/generalized/chain.hpp"
#include "relax/generalized/prices.hpp"

namespace matchbound::generalized {

struct Slot {
  double cost;
  Index edge, item, weight;
  Index clique;  // negative if it is in none
};

struct Term {
  Index row;
  double value;
};

struct Block {
  Index row;          // the bin's, or the first of the chain's
  Index first, last;  // its slots
  Index least = 0, upper = 0;
  Index filling = kNone;  // its last slot, if that fills the bin alone
  Index cliques = 0;      // of a chain
  bool is_cover = false;

  // The slots of the table end here.
  Index last_piece() const { return filling == kNone ? last : filling; }
};

struct Blocks {
  static constexpr std::int64_t kMaxCells = 1 << 21, kMaxLoads = 1 << 12, kLeastLoads = 1 << 5,
                                kMaxCoverCells = 1 << 20;

  std::vector<Block> blocks;
  std::vector<Slot> slots;
  std::vector<Stretch> stretches;  // by slot of a chain
  Index first_loose = 0;
  std::vector<Index> first_term{0};  // by slot
  std::vector<Term> terms;           // the entries in priced rows
  std::vector<bool> is_priced;       // by row
  std::vector<Index> slot_of;        // by edge

  explicit Blocks(const Subproblem& subproblem)
      : is_priced(subproblem.rows.size(), true), slot_of(subproblem.edges.size(), kNone) {
    std::vector<Index> item_of(subproblem.edges.size());
    for (Index item = 0; item < subproblem.items(); ++item) {
      std::fill(item_of.begin() + subproblem.first_edge[item], item_of.begin() + subproblem.first_edge[item + 1], item);
    }
    slots.reserve(subproblem.edges.size());
    if (subproblem.is_chained) {
      add_chains(subproblem);
    } else {
      add_knapsacks(subproblem);
    }
    add_cover(subproblem, item_of);
    first_loose = count_of(slots);
    for (Index edge = 0; edge < count_of(slot_of); ++edge) {
      if (slot_of[edge] == kNone) add_slot(subproblem, edge, 0, kNone);
    }
    first_term.reserve(slots.size() + 1);
    for (Slot& slot : slots) {
      slot.item = item_of[slot.edge];
      for (const auto [row, value] : subproblem.entries_of(slot.edge)) {
        if (is_priced[row]) terms.push_back({row, static_cast<double>(value)});
      }
      first_term.push_back(count_of(terms));
    }
  }

  std::span<const Term> terms_of(Index slot) const {
    return {terms.data() + first_term[slot], terms.data() + first_term[slot + 1]};
  }

  // Its slots and their terms.
  Index size_of(const Block& block) const {
    return block.last - block.first + first_term[block.last] - first_term[block.first];
  }

  // Whether some slots of a block fit. Those of a chain are taken to.
  bool admits(const Block& block, std::span<const Index> set) const {
    if (!set.empty() && set.back() == block.filling) return set.size() == 1;
    std::int64_t load = 0;
    for (const Index slot : set) load += block.is_cover ? -slots[slot].weight : slots[slot].weight;
    for (Index slot = block.first; block.is_cover && slot < block.last; ++slot) load += slots[slot].weight;
    return block.least <= load && load <= block.upper;
  }

  // Returns the place of the block that has a slot which is not loose.
  Index block_of(Index slot) const {
    return static_cast<Index>(std::ranges::upper_bound(blocks, slot, {}, &Block::last) - blocks.begin());
  }

 private:
  static Index rows_before(const Subproblem& subproblem, Index id) {
    return static_cast<Index>(std::ranges::lower_bound(subproblem.rows, id, {}, &Row::id) - subproblem.rows.begin());
  }

  void add_slot(const Subproblem& subproblem, Index edge, Index weight, Index clique) {
    slot_of[edge] = count_of(slots);
    slots.push_back({static_cast<double>(subproblem.edges[edge].cost), edge, kNone, weight, clique});
  }

  void add_knapsacks(const Subproblem& subproblem) {
    const Index bins = rows_before(subproblem, subproblem.bins);
    std::vector<Index> bin_of(subproblem.edges.size(), bins);
    for (Index edge = 0; edge < count_of(bin_of); ++edge) {
      const auto entries = subproblem.entries_of(edge);
      if (!entries.empty() && entries[0].row < bins) bin_of[edge] = entries[0].row;
    }
    const Groups by_bin = counting_sort<Index>(bin_of, bins + 1);
    for (Index bin = 0; bin < bins; ++bin) add_knapsack(subproblem, bin, by_bin.of(bin));
  }

  void add_knapsack(const Subproblem& subproblem, Index bin, std::span<const Index> edges) {
    if (edges.empty()) return;
    const Row& row = subproblem.rows[bin];
    const auto load_of = [&](Index edge) { return subproblem.entries_of(edge)[0].value; };
    // An edge that takes no room would fit beside one that fills the bin.
    const bool has_filling = load_of(edges.back()) == row.upper && row.lower <= row.upper &&
                             std::ranges::all_of(edges, [&](Index edge) { return load_of(edge) > 0; });
    const auto pieces = edges.first(edges.size() - has_filling);
    Wide total = 0;
    for (const Index edge : pieces) total += load_of(edge);
    const bool is_roomy = total <= row.upper && row.lower <= 0;
    const auto upper = static_cast<std::int64_t>(is_roomy ? 0 : std::min(row.upper, total));
    const std::int64_t loads = std::min(kMaxLoads, kMaxCells / (count_of(pieces) + 1));
    const std::int64_t unit = upper / std::max<std::int64_t>(loads, 1) + 1;
    if (unit > 1 && (loads < kLeastLoads || total / unit < count_of(pieces))) return;
    is_priced[bin] = unit > 1;
    Block block{bin, count_of(slots), count_of(slots) + count_of(edges)};
    block.least = static_cast<Index>(unit > 1 ? 0 : std::clamp<Wide>(row.lower, 0, std::max<Wide>(upper, 0) + 1));
    block.upper = static_cast<Index>(upper / unit);
    for (const Index edge : pieces) {
      const auto entries = subproblem.entries_of(edge);
      Index clique = -1 - edge;
      if (entries.size() > 1 && subproblem.rows[entries[1].row].id < subproblem.first_side_row) {
        clique = entries[1].row;
        is_priced[clique] = false;
      }
      add_slot(subproblem, edge, static_cast<Index>(is_roomy ? 0 : std::min(load_of(edge) / unit, loads + 1)), clique);
    }
    if (has_filling) {
      block.filling = count_of(slots);
      add_slot(subproblem, edges.back(), block.upper, kNone);
    }
    blocks.push_back(block);
  }

  // Takes the first row that suits. Equal weights would bound no better than the row's price does. No item may have
  // two edges in one block, since the penalties of an item's edges are added up.
  void add_cover(const Subproblem& subproblem, const std::vector<Index>& item_of) {
    const auto is_lower = [](const Row& row) { return row.upper == kNoLimit && row.lower > 0; };
    const Index first = rows_before(subproblem, subproblem.first_side_row);
    std::vector<std::vector<std::pair<Index, std::int64_t>>> members(count_of(subproblem.rows) - first);
    std::vector<std::uint8_t> suits;
    for (const Row& row : std::span(subproblem.rows).subspan(first)) suits.push_back(is_lower(row));
    if (std::ranges::count(suits, 1) == 0) return;
    for (Index edge = 0; edge < count_of(slot_of); ++edge) {
      for (const auto [row, value] : subproblem.entries_of(edge)) {
        if (row < first || !suits[row - first]) continue;
        auto& own = members[row - first];
        const bool is_new_item = own.empty() || item_of[own.back().first] != item_of[edge];
        suits[row - first] = slot_of[edge] == kNone && value > 0 && is_new_item;
        own.push_back({edge, value});
      }
    }
    for (Index at = 0; at < count_of(suits); ++at) {
      const auto differ = [](const auto& one, const auto& other) { return one.second != other.second; };
      if (!suits[at] || std::ranges::adjacent_find(members[at], differ) == members[at].end()) continue;
      Wide spare = -subproblem.rows[first + at].lower;
      for (const auto& [edge, value] : members[at]) spare += value;
      const std::int64_t loads = kMaxCoverCells / count_of(members[at]);
      if (spare < 0 || loads < kLeastLoads) continue;
      const Wide unit = spare / loads + 1;
      is_priced[first + at] = unit > 1;
      Block block{first + at, count_of(slots), count_of(slots) + count_of(members[at])};
      block.upper = static_cast<Index>(spare / unit);
      block.is_cover = true;
      for (const auto& [edge, value] : members[at]) {
        add_slot(subproblem, edge, static_cast<Index>(std::min<Wide>(value / unit, loads + 1)), -1 - edge);
      }
      blocks.push_back(block);
      return;
    }
  }

  // A chain ends where no edge is in both of two neighbouring cliques.
  void add_chains(const Subproblem& subproblem) {
    const Index first = rows_before(subproblem, subproblem.bins);
    const Index last = rows_before(subproblem, subproblem.first_side_row);
    std::vector<Index> from(subproblem.edges.size(), last), to(from.size());
    for (Index edge = 0; edge < count_of(from); ++edge) {
      const auto entries = subproblem.entries_of(edge);
      const auto begin = std::ranges::lower_bound(entries, first, {}, &Entry::row);
      const auto end = std::ranges::lower_bound(entries, last, {}, &Entry::row);
      if (begin == end) continue;
      from[edge] = begin->row;
      to[edge] = std::prev(end)->row + 1;
      MATCHBOUND_ASSERT(to[edge] - from[edge] == end - begin);
    }
    const Groups by_row = counting_sort<Index>(from, last + 1);
    for (Index row = first; row < last; ++row) {
      is_priced[row] = false;
      for (const Index edge : by_row.of(row)) {
        if (blocks.empty() || blocks.back().row + blocks.back().cliques <= row) {
          blocks.push_back({row, count_of(slots), count_of(slots)});
        }
        Block& block = blocks.back();
        add_slot(subproblem, edge, 0, kNone);
        stretches.push_back({row - block.row, to[edge] - block.row});
        block.cliques = std::max(block.cliques, stretches.back().to);
        ++block.last;
      }
    }
  }
};

}  // namespace matchbound::generalized
