// Finds the cheapest set of one block at given costs, which are by slot, and what each slot adds if it is forced.
#pragma once

#include "common/poll.hpp"
#include "relax/generalized/blocks.hpp"
#include "relax/generalized/knapsack.hpp"

namespace matchbound::generalized {

class BlockSolver {
 public:
  // Returns the least cost, and appends the slots of a set that has it; or infinity. `known` gives the cost of some set
  // without the filling slot, or infinity, and `price` is as for `Knapsack::solve_near`.
  template <class Known>
  double best_set(const Blocks& layout, const Block& block, std::span<const double> cost, Known&& known, double& price,
                  std::vector<Index>& slots, Poll& poll) {
    poll.spend(layout.size_of(block));
    if (block.cliques) {
      const double least = solve_chain(layout, block, cost);
      chain_.read_set(block.first, slots);
      return least;
    }
    if (block.is_cover) return best_cover(layout, block, cost, known(), price, slots, poll);
    const std::size_t before = slots.size();
    const double filled = block.filling == kNone ? kHuge : cost[block.filling];
    const double gains = gather_pieces(layout, block, cost, false);
    double least = kHuge;
    if (gains < filled) {
      if (!block.least && std::int64_t{count_of(knapsack_.pieces)} * block.upper > kSmallTable) {
        least = knapsack_.solve_near(std::min(known(), 0.0), filled, block.upper, price, slots);
      } else if ((least = knapsack_.solve(block.least, block.upper)) < kHuge) {
        knapsack_.read_set(slots);
      }
      poll.spend(knapsack_.cells() / 4);
    }
    if (least <= filled) return least;
    slots.resize(before);
    slots.push_back(block.filling);
    return filled;
  }

  // Returns the least cost, and writes by slot how much that rises if the slot must be in, or must be out.
  double penalties(const Blocks& layout, const Block& block, std::span<const double> cost, std::span<double> in,
                   std::span<double> out, Poll& poll) {
    poll.spend(layout.size_of(block));
    if (block.cliques) {
      const double least = solve_chain(layout, block, cost);
      chain_.read_penalties(of(block, in), of(block, out));
      return least;
    }
    if (block.is_cover) {
      // The slots that are left out are added and taken away again, which the caller's margin does not allow for.
      double magnitude = 0;
      for (const double one : of(block, cost)) magnitude += std::abs(one);
      const double all = negate(block, cost) - 0x1p-50 * (block.last - block.first) * magnitude;
      return all + packing_penalties(layout, block, negated_, out, in, poll);
    }
    const double packed = packing_penalties(layout, block, cost, in, out, poll);
    if (block.filling == kNone) return packed;
    const double filled = cost[block.filling], least = std::min(packed, filled);
    for (Index slot = block.first; slot < block.filling; ++slot) {
      in[slot] += packed - least;
      out[slot] = std::min(out[slot] + (packed - least), filled - least);
    }
    in[block.filling] = filled - least;
    out[block.filling] = packed - least;
    return least;
  }

  // Writes the duals of a chain's cliques, by row.
  void price_chain(const Blocks& layout, const Block& block, std::span<const double> cost, std::span<double> price) {
    solve_chain(layout, block, cost);
    chain_.read_prices(price.subspan(block.row, block.cliques));
  }

 private:
  static constexpr int kSmallTable = 1000;  // cells; a larger knapsack is first cut down by its bounds

  template <class Value>
  static std::span<Value> of(const Block& block, std::span<Value> by_slot) {
    return by_slot.subspan(block.first, block.last - block.first);
  }

  double solve_chain(const Blocks& layout, const Block& block, std::span<const double> cost) {
    return chain_.solve(of(block, std::span(layout.stretches)), of(block, cost), block.cliques);
  }

  // Fills in what it costs to leave each slot of a cover out, and returns the cost of them all.
  double negate(const Block& block, std::span<const double> cost) {
    negated_.resize(std::max(negated_.size(), cost.size()));
    double all = 0;
    for (Index slot = block.first; slot < block.last; ++slot) {
      negated_[slot] = -cost[slot];
      all += cost[slot];
    }
    return all;
  }

  double best_cover(const Blocks& layout, const Block& block, std::span<const double> cost, double known, double& price,
                    std::vector<Index>& slots, Poll& poll) {
    const double all = negate(block, cost);
    gather_pieces(layout, block, negated_, false);
    left_out_.clear();
    const double least = all + knapsack_.solve_near(std::min(known - all, 0.0), kHuge, block.upper, price, left_out_);
    poll.spend(knapsack_.cells() / 4);
    for (Index slot = block.first; slot < block.last; ++slot) {
      if (!std::ranges::binary_search(left_out_, slot)) slots.push_back(slot);
    }
    return least;
  }

  // With no least load, only a piece that gains can be in a best set. Returns what all those gain together.
  double gather_pieces(const Blocks& layout, const Block& block, std::span<const double> cost, bool with_cliques) {
    knapsack_.pieces.resize(block.last - block.first);
    Index count = 0;
    double gains = 0;
    for (Index slot = block.first; slot < block.last_piece(); ++slot) {
      const Slot& own = layout.slots[slot];
      knapsack_.pieces[count] = {cost[slot], own.weight, own.clique, slot};
      count += cost[slot] < 0 || block.least || (with_cliques && own.clique >= 0);
    }
    knapsack_.pieces.resize(count);
    for (const Piece& piece : knapsack_.pieces) gains += std::min(piece.cost, 0.0);
    return gains;
  }

  // As `penalties`, without the filling slot. A piece that is not in the table pays for itself and for its room.
  double packing_penalties(const Blocks& layout, const Block& block, std::span<const double> cost, std::span<double> in,
                           std::span<double> out, Poll& poll) {
    gather_pieces(layout, block, cost, true);
    const double least = knapsack_.solve(block.least, block.upper);
    if (least == kHuge) return least;
    knapsack_.read_penalties(in, out);
    poll.spend(knapsack_.cells());
    if (block.least) return least;
    const std::span<const double> within = knapsack_.least_by_room();
    for (Index slot = block.first; slot < block.last_piece(); ++slot) {
      const Slot& own = layout.slots[slot];
      if (cost[slot] < 0 || own.clique >= 0) continue;
      const Index room = std::min(block.upper - own.weight, count_of(within) - 1);
      in[slot] = room < 0 ? kHuge : cost[slot] + (within[room] - least);
    }
    return least;
  }

  Knapsack knapsack_;
  Chain chain_;
  std::vector<double> negated_;  // by slot
  std::vector<Index> left_out_;
};

}  // namespace matchbound::generalized
