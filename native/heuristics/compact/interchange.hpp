// Estimates, in one pass over the seats, what opening a bin would gain and what closing each other bin would then lose
// (Whitaker, "A fast algorithm for the greedy interchange for large-scale clustering and median location problems",
// 1983). The estimate knows only the items' own costs, and that the open bins must have room for all of them.
#pragma once

#include "heuristics/compact/walk.hpp"

namespace matchbound::compact {

struct Exchange {
  Index opened = kNone, closed = kNone;
  double rise = INFINITY;
};

class Interchange {
 public:
  explicit Interchange(Walk& walk)
      : walk_(walk), state_(walk.state), model_(walk.model()), known_open_(model_.bins), loss_(model_.bins + 1) {
    for (Index item = 0; item < model_.items; ++item) {
      Amount least = kNoLimit;
      if (model_.least[item])
        for_options(model_, item, [&](Index option) { least = std::min(least, model_.usage[option]); });
      if (least < kNoLimit) needed_room_ += static_cast<double>(least) * model_.least[item];
    }
  }

  // Returns the penalty that an item with one bin gets from the limits on `worst-item` for taking this option.
  double excess(Index item, Index option) const {
    double penalty = 0;
    for (Index at = 0; at <= walk_.goal(); ++at) {
      const Goal& one = model_.goals[at];
      if (one.kind != Goal::Kind::kWorstItem || model_.most[item] > 1) continue;
      Row own = state_.row(state_.own_row(at, item));
      own.total = option == kNone ? one.left_out[item] : one.cost[option];
      penalty += own.weight * static_cast<double>(own.charged());
    }
    return penalty;
  }

  // Returns what the option, or with kNone the outside, adds to the value whatever the other items do.
  double own_value(Index item, Index option) const {
    if (option == kNone && model_.least[item] >= model_.most[item])
      return kStranded * std::max(walk_.scales[walk_.goal()].step(), walk_.severity);
    const Amount cost = goal().cost.empty() ? 0 : option == kNone ? goal().left_out[item] : goal().cost[option];
    return static_cast<double>(cost) + walk_.severity * excess(item, option);
  }

  // Returns each item's own value in the bin, which is infinite if it may not enter.
  const std::vector<double>& values_in(Index bin) {
    if (columns_goal_ != walk_.goal()) {
      columns_goal_ = walk_.goal();
      const bool has_room = static_cast<std::int64_t>(model_.items) * model_.bins <= kMaxCells;
      columns_.assign(has_room && !has_changing_values() ? model_.bins : 0, {});
    }
    // The model lists its pairs by item, so a column is slow to read from there.
    std::vector<double>& column = columns_.empty() ? column_ : columns_[bin];
    if (!columns_.empty() && !column.empty()) return column;
    column.resize(model_.items);
    for (Index item = 0; item < model_.items; ++item) {
      const Index option = model_.option(item, bin);
      column[item] = option == kNone ? INFINITY : own_value(item, option);
    }
    state_.count_work(2 * model_.items);
    return column;
  }

  // Returns where the seat would have gone if its bin had closed, at the last estimate that closed one.
  Index fallback_bin(Index seat) const { return seats_[seat].fallback.bin; }

  // Estimates the opening of a bin, unless that is kNone. If it `closes`, it adds the best bin to close, or if it
  // `is_noisy` the best of some.
  Exchange estimate(Index opened, bool closes, bool is_noisy) {
    update_seats();
    const std::vector<Index>& open = state_.open_bins().members();
    double room = opened == kNone ? 0 : room_in(opened), rise = opened == kNone ? 0 : opening_cost(opened);
    for (const Index bin : open) {
      loss_[bin] = -opening_cost(bin);
      room += room_in(bin);
    }
    const double* there = opened == kNone ? nullptr : values_in(opened).data();
    for (Index seat = 0; seat < state_.seats(); ++seat) {
      const Seat& own = seats_[seat];
      const double change = (there ? there[state_.item_of(seat)] : INFINITY) - own.value;
      rise += std::min(change, 0.0);
      loss_[own.bin] += std::max(std::min(change, own.regret), 0.0);
    }
    state_.count_work(state_.seats() / 2 + 2 * count_of(open));
    if (!closes) return {opened, kNone, rise};
    Exchange best{opened};
    for (const Index bin : open) {
      const bool is_passed_over = is_noisy && walk_.dice.chance(kPassedOver);
      if (!model_.may_close[bin] || room - room_in(bin) < needed_room_ || is_passed_over) continue;
      const double total = rise + loss_[bin];
      if (total < best.rise || (total == best.rise && state_.load(bin) < state_.load(best.closed)))
        best = {opened, bin, total};
    }
    return best;
  }

 private:
  static constexpr double kStranded = 1e3;  // what a seat with nowhere to go loses, in usual steps
  static constexpr double kPassedOver = 0.7;
  static constexpr std::int64_t kMaxCells = 20'000'000;

  struct Seat {
    Index bin = kNone;
    Place fallback{kNone, kNone};  // its best place in another open bin, or outside
    double value = 0, regret = 0;  // its own value, and how much more that is at its fallback
  };

  const Goal& goal() const { return model_.goals[walk_.goal()]; }
  double opening_cost(Index bin) const { return goal().opening.empty() ? 0 : static_cast<double>(goal().opening[bin]); }

  // The cap keeps a sum of these exact enough to compare.
  double room_in(Index bin) const { return std::min(static_cast<double>(state_.row(bin).upper), needed_room_); }

  // Whether own values depend on weights.
  bool has_changing_values() const {
    return std::any_of(model_.goals.begin(), model_.goals.begin() + walk_.goal() + 1,
                       [](const Goal& one) { return one.kind == Goal::Kind::kWorstItem; });
  }

  void offer(Index seat, Index bin) {
    const Index item = state_.item_of(seat), option = model_.option(item, bin);
    Place& best = seats_[seat].fallback;
    if (option == kNone || state_.seat_in(item, bin) != kNone) return;
    if (own_value(item, option) < own_value(item, best.option)) best = {bin, option};
  }

  // A seat looks at all the open bins only if it has moved or its fallback has closed.
  void update_seats() {
    if (std::exchange(known_moves_, walk_.moves()) == walk_.moves() && !has_changing_values()) return;
    seats_.resize(state_.seats());
    const std::vector<Index>& open = state_.open_bins().members();
    std::vector<Index> opened;
    std::ranges::copy_if(open, std::back_inserter(opened), [&](Index bin) { return !known_open_.contains(bin); });
    known_open_.clear();
    for (const Index bin : open) known_open_.set(bin, true);
    for (Index seat = 0; seat < state_.seats(); ++seat) {
      Seat& own = seats_[seat];
      const Place at = state_.place(seat);
      const bool is_stale = own.bin != at.bin || (own.fallback.option != kNone && !state_.is_open(own.fallback.bin));
      if (is_stale) own = {at.bin, {model_.outside(), kNone}};
      const std::vector<Index>& offered = is_stale ? open : opened;
      for (const Index bin : offered) offer(seat, bin);
      own.value = own_value(state_.item_of(seat), at.option);
      own.regret = own_value(state_.item_of(seat), own.fallback.option) - own.value;
      state_.count_work(2 + 2 * count_of(offered));
    }
  }

  Walk& walk_;
  State& state_;
  const Model& model_;
  double needed_room_ = 0;

  std::vector<Seat> seats_;
  IndexSet known_open_;  // These two are as they were when the seats were last worked out.
  std::int64_t known_moves_ = -1;

  std::vector<std::vector<double>> columns_;  // by bin, once it has been asked for; empty if they cannot be kept
  std::vector<double> column_;
  Index columns_goal_ = kNone;
  std::vector<double> loss_;  // by bin
};

}  // namespace matchbound::compact
