// All the bins of a subproblem taken as one knapsack (Martello and Toth's surrogate relaxation).
//
// An edge is *inside* if it adds to a bin's load. Each item gets the least load and the least cost of its edges inside,
// and the least cost of the others. The knapsack then bounds the subproblem, whatever its other rows say. It is solved
// by dynamic programming on a core that grows from the break item (Pisinger's minknap). Everything here is exact.
#pragma once

#include <optional>

#include "common/poll.hpp"
#include "relax/generalized/subproblem.hpp"

namespace matchbound::generalized {

class SurrogateKnapsack {
 public:
  struct Selection {
    std::vector<bool> is_inside;  // by item
    Wide cost;
    bool is_optimal;
  };

  // The loads, and the costs, of all the items must add up to less than 2^62.
  explicit SurrogateKnapsack(const Subproblem& subproblem) : is_required_(subproblem.items()) {
    for (const Row& row : subproblem.rows) room_ += row.id < subproblem.bins ? std::min(row.upper, Wide{kNever}) : 0;
    for (Index item = 0; item < subproblem.items(); ++item) {
      std::int64_t inside = kNever, outside = kNever, load = kNever;
      for (Index edge = subproblem.first_edge[item]; edge < subproblem.first_edge[item + 1]; ++edge) {
        const Entry own = load_of(subproblem, edge);
        std::int64_t& least = own.value ? inside : outside;
        least = std::min(least, subproblem.edges[edge].cost);
        if (own.value) load = std::min(load, own.value);
      }
      is_required_[item] = outside == kNever;
      base_cost_ += is_required_[item] ? inside : outside;
      if (is_required_[item]) {
        room_ -= load;
      } else if (inside < outside) {
        choices_.push_back({item, load, outside - inside});
      }
    }
    std::ranges::stable_sort(choices_,
                             [](Choice a, Choice b) { return Wide{a.gain} * b.load > Wide{b.gain} * a.load; });
  }

  // Returns the row of the edge's bin and what the edge adds to it; 0 if it is not inside.
  static Entry load_of(const Subproblem& subproblem, Index edge) {
    const std::span<const Entry> entries = subproblem.entries_of(edge);
    return !entries.empty() && subproblem.rows[entries[0].row].id < subproblem.bins ? entries[0] : Entry{kNone, 0};
  }

  // Returns the cheapest selection that leaves so much room to spare, or a good one if that takes too many states.
  // Returns nothing if none does.
  std::optional<Selection> solve(Wide spare, Poll& poll) {
    if (room_ < spare) return {};
    capacity_ = static_cast<std::int64_t>(std::min(room_ - spare, Wide{kNever}));
    best_ = {0, 0, kNone};
    Index split = 0;
    for (; split < count_of(choices_) && best_.load + choices_[split].load <= capacity_; ++split) {
      best_.load += choices_[split].load;
      best_.gain += choices_[split].gain;
    }
    states_.assign(1, best_);
    flips_.clear();
    first_ = last_ = split;
    while (!states_.empty() && last_ - first_ < count_of(choices_) && count_of(flips_) < kMaxFlips) {
      const bool adds = !first_ || (last_ < count_of(choices_) && last_ - split <= split - first_);
      widen(adds, poll);
    }
    Selection found{is_required_, base_cost_ - best_.gain, count_of(flips_) < kMaxFlips};
    for (Index at = 0; at < split; ++at) found.is_inside[choices_[at].item] = true;
    for (Index at = best_.flip; at != kNone; at = flips_[at].before) found.is_inside[flips_[at].item].flip();
    poll.spend(5 * count_of(is_required_));
    return found;
  }

 private:
  static constexpr std::int64_t kNever = std::int64_t{1} << 62;
  static constexpr Index kMaxFlips = 2'000'000;

  struct Choice {
    Index item;
    std::int64_t load, gain;  // both positive
  };
  // The greedy selection with some items of the core flipped.
  struct State {
    std::int64_t load, gain;
    Index flip;  // the last of them
  };
  struct Flip {
    Index item, before;
  };

  // Takes the next item on one side into the core. The states stay in the order of rising load and gain.
  void widen(bool adds, Poll& poll) {
    const Choice choice = choices_[adds ? last_ : first_ - 1];
    adds ? ++last_ : --first_;
    const std::int64_t load = adds ? choice.load : -choice.load, gain = adds ? choice.gain : -choice.gain;
    merged_.clear();
    std::int64_t most_gain = -1;
    for (auto kept = states_.begin(), flipped = kept; kept != states_.end() || flipped != states_.end();) {
      const bool flips = kept == states_.end() || (flipped != states_.end() && flipped->load + load < kept->load);
      State state = flips ? State{flipped->load + load, flipped->gain + gain, flipped->flip} : *kept;
      ++(flips ? flipped : kept);
      if (state.gain <= most_gain) continue;
      most_gain = state.gain;
      const bool is_best = state.load <= capacity_ && state.gain > best_.gain;
      if (!is_best && !is_promising(state)) continue;
      if (flips) {
        flips_.push_back({choice.item, state.flip});
        state.flip = count_of(flips_) - 1;
      }
      if (is_best) best_ = state;
      if (!merged_.empty() && merged_.back().load == state.load) merged_.pop_back();
      merged_.push_back(state);
    }
    poll.spend(20 + 8 * count_of(states_));
    states_.swap(merged_);
  }

  // Returns whether the state beats the best if its room is filled, or its excess removed, at the next item's rate.
  bool is_promising(const State& state) const {
    const Index next = state.load <= capacity_ ? last_ : first_ - 1;
    if (next < 0 || next == count_of(choices_)) return false;
    return Wide{capacity_ - state.load} * choices_[next].gain >=
           Wide{best_.gain + 1 - state.gain} * choices_[next].load;
  }

  std::vector<bool> is_required_;  // by item
  std::vector<Choice> choices_;    // by falling gain for each unit of load
  Wide room_ = 0, base_cost_ = 0;  // with just the required items inside
  std::int64_t capacity_ = 0;
  Index first_ = 0, last_ = 0;  // the core, in `choices_`
  State best_{};
  std::vector<State> states_, merged_;
  std::vector<Flip> flips_;
};

}  // namespace matchbound::generalized
