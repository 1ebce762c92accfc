// Shift, swap and ejection-chain moves on a Placement.
//
// No cost is negative, so a move that gains must relieve some bin or item; a search starts there and goes on
// only while it is still ahead (the gain criterion of Lin and Kernighan).
#pragma once

#include <deque>
#include <limits>
#include <queue>
#include <vector>

#include "common/poll.hpp"
#include "heuristics/assignment/placement.hpp"

namespace matchbound {

class LocalSearch {
 public:
  // A gain of at most `tolerance` is taken for rounding error.
  LocalSearch(Options options, double tolerance)
      : placement_(std::move(options)),
        tolerance_(tolerance),
        queued_(placement_.bins()),
        pinned_(placement_.items()),
        labels_(placement_.bins()) {}

  const Placement& placement() const { return placement_; }

  void load(std::span<const Index> choices) {
    for (Index item = 0; item < placement_.items(); ++item) {
      if (choices[item] != placement_.choices()[item]) placement_.take(choices[item]);
    }
  }

  void wake_all() {
    for (Index bin = 0; bin < placement_.bins(); ++bin) wake(bin);
  }

  // Moves `steps` items along a random walk over the bins, and pins them until the end of the next descent,
  // which would otherwise just move them back.
  void kick(Index steps, std::uint64_t seed) {
    Random random(seed);
    Index bin = placement_.home(random.below(placement_.items()));
    for (Index tries = random.below(2) * 32; tries > 0 && placement_.bin_cost(bin, 0, 1) == 0; --tries) {
      bin = placement_.home(random.below(placement_.items()));
    }
    for (; steps > 0; --steps) {
      Index best = kNone;
      for (Index draw = 0; draw < kDraws; ++draw) {
        const Index item = placement_.members(bin)[random.below(count_of(placement_.members(bin)))];
        const Index first = placement_.first_option(item);
        const Index option = first + random.below(placement_.end_option(item) - first);
        if (placement_.bin_of(option) == bin || pinned_[item]) continue;
        if (best == kNone || placement_.regret_change(option) < placement_.regret_change(best)) best = option;
      }
      if (best == kNone) return;
      apply(best);
      pinned_[placement_.item_of(best)] = true;
      pinned_items_.push_back(placement_.item_of(best));
      bin = placement_.bin_of(best);
    }
  }

  // Improves around every bin that has changed or breaks a limit, until no move gains or `effort` is spent.
  void descend(double penalty, std::int64_t effort, Poll& poll) {
    penalty_ = penalty;
    for (Index bin = 0; bin < placement_.bins(); ++bin) {
      if (placement_.violation(bin)) wake(bin);
    }
    poll.spend(placement_.bins());
    while (!awake_.empty()) {
      const Index bin = awake_.front();
      awake_.pop_front();
      queued_[bin] = false;
      if (poll.spent() >= effort) continue;
      if (!shift_or_swap(bin, poll) && !eject<true>(bin, poll)) eject<false>(bin, poll);
    }
    for (; !pinned_items_.empty(); pinned_items_.pop_back()) pinned_[pinned_items_.back()] = false;
  }

 private:
  static constexpr Index kDraws = 4;
  static constexpr std::int64_t kStepsPerSearch = 50'000;

  // The best chain so far that ends at a bin. Its cost leaves out that bin and the origin.
  struct Label {
    double cost = 0;
    Index option = kNone, previous = kNone;
    Flow change = 0, origin_change = 0;  // in the loads of those two bins
    std::int64_t search = 0;
    bool closed = false;
  };

  double cost_change(Index bin, Flow change) const {
    return placement_.bin_cost(bin, change, penalty_) - placement_.bin_cost(bin, 0, penalty_);
  }

  // The least gain that counts: sums that involve the penalty are only as exact as it is.
  double threshold(Index bin) const { return -tolerance_ - 1e-9 * placement_.bin_cost(bin, 0, penalty_); }

  // Calls `visit(option)` for each move of a free item out of `bin`, or into it. Returns the work done.
  template <bool kOutward, class Visit>
  std::int64_t for_each_move(Index bin, Visit&& visit) const {
    if constexpr (!kOutward) {
      for (const Index option : placement_.entrants(bin)) {
        const Index item = placement_.item_of(option);
        if (!pinned_[item] && placement_.home(item) != bin) visit(option);
      }
      return count_of(placement_.entrants(bin)) + 1;
    }
    std::int64_t work = 1;
    for (const Index item : placement_.members(bin)) {
      if (pinned_[item]) continue;
      for (Index option = placement_.first_option(item); option < placement_.end_option(item); ++option, ++work) {
        if (placement_.bin_of(option) != bin) visit(option);
      }
    }
    return work;
  }

  // Makes the best move of one item out of `bin`, alone or in exchange for another.
  bool shift_or_swap(Index bin, Poll& poll) {
    const double at_stake = placement_.bin_cost(bin, 0, penalty_);
    double best = threshold(bin);
    Index best_out = kNone, best_back = kNone;
    std::int64_t work = 0;
    const std::int64_t scanned = for_each_move<true>(bin, [&](Index out) {
      const Index other = placement_.bin_of(out);
      const Flow size = placement_.size(placement_.item_of(out));
      const double regret = placement_.regret_change(out);
      if (regret - at_stake - placement_.bin_cost(other, 0, penalty_) >= best) return;
      if (const double shift = regret + cost_change(bin, -size) + cost_change(other, size); shift < best) {
        best = shift, best_out = out, best_back = kNone;
      }
      if (work > kStepsPerSearch) return;
      work += for_each_move<true>(other, [&](Index back) {
        if (placement_.bin_of(back) != bin) return;
        const Flow net = size - placement_.size(placement_.item_of(back));
        const double swap = regret + placement_.regret_change(back) + cost_change(bin, -net) + cost_change(other, net);
        if (swap < best) best = swap, best_out = out, best_back = back;
      });
    });
    poll.spend(work + scanned);
    if (best_out != kNone) apply(best_out);
    if (best_back != kNone) apply(best_back);
    return best_out != kNone;
  }

  // Best-first search for a chain of moves through distinct bins, open or back to `origin`. Outward, each
  // item that enters a bin ejects the next; inward, each item that leaves makes room for the next.
  template <bool kOutward>
  bool eject(Index origin, Poll& poll) {
    const double at_stake = placement_.bin_cost(origin, 0, penalty_);
    double best = threshold(origin);
    Index best_option = kNone, best_from = kNone;
    std::priority_queue<std::pair<double, Index>> open;
    labels_[origin] = {.search = ++search_};
    open.push({0, origin});
    std::int64_t work = 0;
    while (!open.empty() && best_option == kNone && work < kStepsPerSearch) {
      const Index bin = open.top().second;
      open.pop();
      if (std::exchange(labels_[bin].closed, true)) continue;
      const Label& here = labels_[bin];
      work += for_each_move<kOutward>(bin, [&](Index option) {
        const Index item = placement_.item_of(option);
        const Index next = kOutward ? placement_.bin_of(option) : placement_.home(item);
        const Flow change = kOutward ? placement_.size(item) : -placement_.size(item);
        const Flow origin_change = bin == origin ? -change : here.origin_change;
        double cost = here.cost + placement_.regret_change(option);
        if (bin != origin) cost += cost_change(bin, here.change - change);
        if (cost >= at_stake) return;
        Label& there = labels_[next];
        const bool seen = there.search == search_;
        if (seen && there.closed && next != origin) return;
        const double total = next == origin ? cost + cost_change(origin, origin_change + change)
                                            : cost + cost_change(origin, origin_change) + cost_change(next, change);
        if (total < best) best = total, best_option = option, best_from = bin;
        if (next == origin || (seen && there.cost <= cost)) return;
        there = {cost, option, bin, change, origin_change, search_, false};
        open.push({-cost, next});
      });
    }
    poll.spend(work);
    if (best_option == kNone) return false;
    apply(best_option);
    for (Index bin = best_from; bin != origin; bin = labels_[bin].previous) apply(labels_[bin].option);
    return true;
  }

  void apply(Index option) {
    wake(placement_.home(placement_.item_of(option)));
    wake(placement_.bin_of(option));
    placement_.take(option);
  }

  void wake(Index bin) {
    if (!queued_[bin]) queued_[bin] = true, awake_.push_back(bin);
  }

  Placement placement_;
  double tolerance_, penalty_ = 0;
  std::deque<Index> awake_;
  std::vector<bool> queued_, pinned_;
  std::vector<Index> pinned_items_;
  std::vector<Label> labels_;
  std::int64_t search_ = 0;
};

}  // namespace matchbound
