// The local search for assignments: it constructs a solution, and then improves it in *rounds*.
//
// A round works on one goal, and holds the earlier ones at the best solution's values. It anneals: ever fewer moves may
// go uphill. Whenever the current solution would be a record but for some broken limits, those are repaired, and their
// weights and the severity rise. A *free* round starts from the best solution, and is longer than the last. A
// *confined* round starts where the caller says, and may use only the pairs that the caller names. If the caller
// also has a relaxation's prices for the bins, the round is *priced*, and runs descents in place of annealing.
//
// A flat goal gives moves nothing to go by. So the search sets a *target*, which is better than the best solution, and
// repairs what that breaks: a limit on every load or on every item's cost, or one open bin fewer.
#pragma once

#include "heuristics/compact/construction.hpp"
#include "heuristics/compact/cooling.hpp"
#include "heuristics/compact/descents.hpp"
#include "heuristics/compact/openings.hpp"
#include "heuristics/compact/rebuilding.hpp"
#include "heuristics/compact/record.hpp"

namespace matchbound::compact {

class Search {
 public:
  // Unless it `anneals`, no round begins hot.
  Search(Model model, std::uint64_t seed, bool anneals)
      : model_(std::move(model)),
        walk_(model_, seed),
        state_(walk_.state),
        shortlists_(walk_),
        construction_(walk_, shortlists_),
        chains_(walk_, shortlists_),
        rebuilding_(walk_, shortlists_),
        descents_(walk_, shortlists_, chains_, rebuilding_),
        openings_(walk_, shortlists_, chains_),
        record_(walk_),
        anneals_(anneals),
        is_hopeless_(!std::ranges::equal(model_.least, model_.most, std::less_equal{}) || !construction_.pin()),
        free_length_(model_.goals.size(), kFirstRoundPerSeat * (state_.seats() + kLeastSeats)) {}
  Search(const Search&) = delete;

  // Returns whether more work cannot help: every goal has met its bound, or nothing can move.
  bool is_finished() const {
    const bool is_stuck = rounds_ && !round_.is_confined && state_.loose().empty();
    return is_hopeless_ || is_stuck || record_.first_open_goal() == count_of(model_.goals);
  }

  bool is_between_rounds() const { return round_.work >= round_.length; }
  void raise_bound(Index goal, Amount bound) { record_.raise_bound(goal, bound); }

  // Returns the pairs of the best solution by rising item, if it has improved since the last call.
  std::optional<PairList> take_solution() {
    if (!std::exchange(has_news_, false)) return {};
    PairList taken;
    for (Index seat = 0; seat < state_.seats(); ++seat) {
      if (record_.places()[seat].option == kNone) continue;
      taken.item.push_back(state_.item_of(seat));
      taken.bin.push_back(record_.places()[seat].bin);
    }
    return taken;
  }

  void construct(bool is_hurried, Poll& poll) {
    if (!is_hopeless_) construction_.run(is_hurried, poll);
  }

  // Takes these distinct pairs, which keep every limit, as the best solution.
  void adopt(const PairList& pairs) {
    if (is_hopeless_) return;
    construction_.skip();
    const std::vector<Place> before = state_.places();
    record_.hold_goals_before(0);
    walk_.go_to(walk_.places_for(pairs));
    if (walk_.is_feasible()) {
      record_.update();
      record_.restore();
      has_news_ = false;
    }
    if (!rounds_ || has_target()) {
      round_.length = 0;
      round_.is_stale = true;
      return;
    }
    // A round that is still cooling may end lower, so it goes on.
    walk_.go_to(before);
    record_.hold_goals_before(walk_.goal());
  }

  // Begins a confined round at the pairs of `fixed` and `loose`, which may break limits. The fixed ones stay, and the
  // others may be changed for `spare` ones. Each bin's `price` for a unit of load, if given, is in units of the first
  // goal.
  void confine(const PairList& fixed, const PairList& loose, const PairList& spare, std::int64_t work_per_pair,
               std::span<const double> price) {
    if (is_finished()) return;
    construction_.skip();
    if (!record_.exists() && rounds_ && !round_.is_confined) parked_ = state_.places();
    begin_round(record_.first_open_goal(), work_per_pair * (count_of(spare.item) + kLeastSeats));
    round_.is_confined = true;
    walk_.set_surcharge(surcharge(false));
    round_.heat = kUsualHeat;
    walk_.go_to(walk_.places_for(fixed.joined(loose)));
    const PairList open_pairs = loose.joined(spare);
    walk_.confine(fixed, open_pairs);
    shortlists_.confine(model_, open_pairs);
    round_.is_priced = !price.empty() && walk_.goal() == 0 && goal().kind == Goal::Kind::kTotal;
    if (round_.is_priced) {
      state_.set_prices(price);
      descents_.confine(open_pairs);
    }
    if (record_.exists()) set_target();
    look_for_record();
    if (state_.loose().empty()) round_.length = 0;
  }

  // Searches for so much work. It returns sooner if it is finished, at the end of a round, and when it finds its first
  // solution.
  void run(std::int64_t work, Poll& poll) {
    const bool had_solution = record_.exists();
    construct(false, poll);
    if (is_between_rounds() && !is_finished()) begin_free_round();
    while (poll.spent() < work && !is_between_rounds() && !is_finished() && record_.exists() == had_solution) {
      const std::int64_t before = poll.spent();
      if (round_.is_priced) {
        descents_.iterate(before + round_.length - round_.work, poll);
        look_for_record();
      } else {
        run_epoch(poll);
      }
      round_.work += poll.spent() - before;
      if (record_.is_settled(walk_.goal())) round_.length = 0;
    }
    walk_.spend(poll);
  }

 private:
  // These are in steps of work. A small problem's rounds are as long as if it had `kLeastSeats` more.
  static constexpr std::int64_t kFirstRoundPerSeat = 1500, kLeastSeats = 50, kEpoch = 12'000;
  // The share of moves that go uphill at the start of a round. It then halves so many times.
  static constexpr double kUsualHeat = 0.02, kGreatestHeat = 0.32, kLeastHeat = 0.005;
  static constexpr int kItemHalvings = 7, kBinHalvings = 5;
  // What any excess counts for beyond its size, in usual terms. Rounds take turns at two styles: a small surcharge
  // suits limits that are missed by a little, and a large one those that two items break by meeting at all.
  static constexpr std::array kSurcharges{0.3, 0.03}, kSurchargesAtTarget{0.03, 2.0};
  // The factors on a limit's weight: when a repair fails, and in each epoch in which it is broken or holds.
  static constexpr double kFailure = 1.005, kFailureAtTarget = 1.05, kBroken = 1.02, kHeld = 0.997, kHeldIfFlat = 0.99;
  static constexpr Index kRepairTries = 48;
  static constexpr double kRebuildShare = 0.005, kRebuildShareOfRepairs = 0.5;  // of the moves, and of those on a load
  static constexpr double kFirstSeverity = 4;  // While there is no solution, limits matter more than costs.

  struct Round {
    std::int64_t length = 0, work = 0;
    double heat = 0;  // the share of uphill moves at its start
    bool is_confined = false, is_priced = false;
    bool is_squeezing = false;  // Its target is one open bin fewer.
    bool is_stale = false;      // Its target has been overtaken.
    Amount value_at_start = kNoLimit;
    std::int64_t work_at_target = 0;

    double progress() const { return static_cast<double>(work) / static_cast<double>(length); }
    // Controls react more slowly in a long round, in which they have time to average out the noise.
    double pace() const { return std::min(1.0, std::sqrt(100.0 * kEpoch / static_cast<double>(length))); }
  };

  const Goal& goal() const { return model_.goals[walk_.goal()]; }
  const GoalScale& scale() const { return walk_.scales[walk_.goal()]; }
  bool has_target() const { return goal().is_bottleneck() || round_.is_squeezing; }
  Amount best_value() const { return record_.value(walk_.goal()); }

  // Where items may stay outside, a slight excess is often the way to one more item, so half the rounds allow for it.
  double surcharge(bool is_second_style) {
    const bool has_optional_items = scale().side_effect > 0 && !goal().has_companions;
    return kSurcharges[has_optional_items ? walk_.dice.below(2) : is_second_style];
  }

  // Whether the current solution would be a record if it broke no limit.
  bool is_promising() const { return !record_.exists() || goal().is_bottleneck() || walk_.total() < best_value(); }

  void look_for_record() {
    while (walk_.is_feasible() && is_promising() && !record_.is_settled(walk_.goal())) {
      if (goal().is_bottleneck()) stride_ = std::min(2 * stride_, kNoLimit);
      record_.update();
      has_news_ = true;
      // No load is below 0, so no target can be.
      if (goal().kind == Goal::Kind::kPeakLoad || (goal().is_bottleneck() && !model_.items))
        record_.raise_bound(walk_.goal(), 0);
      if (!record_.is_settled(walk_.goal())) set_target();
    }
  }

  void set_target() {
    round_.work_at_target = round_.work;
    if (goal().is_bottleneck()) {
      // Half of what is left to gain is as far as a target need reach.
      stride_ = std::clamp<Amount>(stride_, 1, std::max<Amount>((best_value() - record_.bound(walk_.goal())) / 2, 1));
      record_.limit(walk_.goal(), best_value() - stride_);
    } else if (round_.is_squeezing) {
      while (state_.open_count() >= record_.open_count() && openings_.close_one()) continue;
      walk_.max_open = std::min(state_.open_count(), model_.max_open);
      round_.is_squeezing = scale().is_flat();
    }
  }

  // Works on the first goal that may still improve. When that has failed to, a later goal may get a round.
  Index next_goal(bool has_gained) {
    const Index first = record_.first_open_goal();
    if (!record_.exists()) return first;
    if (has_gained && walk_.goal() == first && rounds_ % 3) return first;
    for (Index later = std::max(walk_.goal(), first) + 1; later < count_of(model_.goals); ++later) {
      if (!record_.is_settled(later)) return later;
    }
    return first;
  }

  void begin_round(Index goal, std::int64_t length) {
    const bool is_new_goal = !rounds_++ || goal != walk_.goal();
    walk_.release();
    shortlists_.release();
    state_.set_prices({});
    walk_.take_up(goal);
    if (record_.exists()) record_.restore();
    record_.hold_goals_before(goal);
    round_ = {.length = length, .value_at_start = best_value()};
    if (!is_new_goal) return;
    // Where only opening a bin costs anything, the cost must not draw the walk away from its target.
    walk_.severity = scale().step() * (scale().is_flat() ? 1e3 : 1);
    item_heat_.set(0.01 * walk_.severity);
    bin_heat_.set(0.01 * walk_.severity);
    if (!record_.exists() && !scale().is_flat()) walk_.severity *= kFirstSeverity;
  }

  void begin_free_round() {
    const Round last = round_;
    const Amount gain = last.value_at_start == kNoLimit ? kNoLimit : last.value_at_start - best_value();
    const Index last_goal = walk_.goal(), next = next_goal(gain > 0);
    const std::int64_t length = std::exchange(free_length_[next], std::min(free_length_[next] / 2 * 3, kNoLimit / 2));
    // A walk towards a target is not drawn back to a solution that misses it.
    if (rounds_ && next == last_goal && scale().is_flat() && has_target() && openings_.are_bins_alike() &&
        !last.is_stale && !last.is_confined) {
      ++rounds_;
      round_ = {.length = length, .is_squeezing = last.is_squeezing, .value_at_start = best_value()};
    } else {
      begin_round(next, length);
      if (!record_.exists() && !parked_.empty()) walk_.go_to(std::exchange(parked_, {}));
      const bool is_turn = !gain && rounds_ % 2;
      round_.is_squeezing = openings_.may_close() && scale().opening > 0 &&
                            (is_turn || (scale().is_flat() && (openings_.are_bins_alike() || gain)));
      if (goal().is_bottleneck() && next == last_goal) stride_ = std::max(stride_, gain / 2);
      if (record_.exists()) set_target();
    }
    // A round that has gained nothing is followed by one of another style.
    if (!gain && !last.is_confined) {
      heat_ = heat_ < kGreatestHeat ? 4 * heat_ : kLeastHeat;
      is_second_style_ = !is_second_style_;
    }
    const bool is_aimed = scale().is_flat() || goal().is_bottleneck();
    walk_.set_surcharge(is_aimed ? kSurchargesAtTarget[is_second_style_] : surcharge(is_second_style_));
    round_.heat = anneals_ && !scale().is_flat() ? heat_ : kLeastHeat;
    look_for_record();
  }

  // Calls `step` until it has done so much work, or returns false.
  template <class Action>
  void repeat(double work, Poll& poll, Action&& step) {
    const std::int64_t end = poll.spent() + static_cast<std::int64_t>(work);
    while (poll.spent() < end && step()) {
      look_for_record();
      walk_.spend(poll, 4);
    }
  }

  // An epoch gives each kind of move its share of some work, and then adjusts the controls.
  void run_epoch(Poll& poll) {
    const double work = static_cast<double>(kEpoch + 4 * walk_.raised_weights());
    const bool is_flat = scale().is_flat();
    repeat(is_flat || !record_.exists() ? 0.3 * work : work, poll, [&] {
      const Index seat = walk_.draw_seat();
      const double allowance = item_heat_.allowance(walk_.dice);
      item_heat_.note(rebuilding_.is_due(kRebuildShare) ? rebuilding_.try_bin(state_.place(seat).bin, allowance)
                                                        : chains_.try_seat(seat, allowance));
      return true;
    });
    item_heat_.steer(halved(round_.heat, kItemHalvings, round_.progress()), 0.2 * round_.pace());
    repeat(is_flat || !record_.exists() ? work : 0.5 * work, poll, [&] { return repair(); });
    if (walk_.goal() == state_.fined_goal()) repeat(0.3 * work, poll, [&] { return lower_fine(); });
    if (openings_.may_close() && !(is_flat && openings_.are_bins_alike()))
      move_bins(work * (round_.is_confined ? 0.2 : 2), poll);
    adapt_weights(poll);
    const bool is_overdue = round_.work - round_.work_at_target > round_.length / 10;
    if (goal().is_bottleneck() && record_.exists() && stride_ > 1 && is_overdue) {
      stride_ /= 2;
      set_target();
      look_for_record();
    }
  }

  // Works on one broken limit. Returns false if there is none that is worth it.
  bool repair() {
    if (state_.broken().empty() || !is_promising()) return false;
    const Index limit = walk_.dice.any_of(state_.broken().members());
    const bool is_items_own = limit < state_.rows() && state_.scope(limit) == Scope::kItem;
    const bool is_load = limit < model_.bins;
    bool has_gained = is_load && rebuilding_.is_due(kRebuildShareOfRepairs)
                          ? rebuilding_.try_bin(limit, 0) < 0
                          : chains_.repair(limit, record_.exists() ? kRepairTries / 2 : 1, kRepairTries);
    if (!has_gained && is_items_own && openings_.may_close()) has_gained = openings_.serve(state_.owner(limit));
    if (!has_gained && state_.broken().contains(limit))
      walk_.raise_weight(limit, has_target() ? kFailureAtTarget : kFailure);
    return true;
  }

  // Works on one soft row that costs something. Returns false if there is none.
  bool lower_fine() {
    if (state_.fined().empty()) return false;
    chains_.repair(walk_.dice.any_of(state_.fined().members()), 1, kRepairTries / 4);
    return true;
  }

  // One move of bins may take many epochs' work, so what it overdraws is owed.
  void move_bins(double work, Poll& poll) {
    const std::int64_t before = poll.spent();
    bin_credit_ += work;
    repeat(bin_credit_, poll, [&] {
      bin_heat_.note(openings_.try_any(bin_heat_.allowance(walk_.dice)));
      return true;
    });
    bin_credit_ -= static_cast<double>(poll.spent() - before);
    bin_heat_.steer(halved(2.5 * round_.heat, kBinHalvings, round_.progress()), 0.2);
  }

  void adapt_weights(Poll& poll) {
    for (const Index limit : state_.broken().members()) walk_.raise_weight(limit, kBroken);
    const std::int64_t work = walk_.lower_weights(scale().is_flat() ? kHeldIfFlat : kHeld);
    walk_.spend(poll, work + 2 * state_.broken().size());
    if (scale().is_flat()) return;
    if (!record_.exists()) {
      walk_.severity *= 1.05;
    } else if (goal().is_bottleneck()) {
      // The total of the sums guides the start of a round, and the target decides its end.
      walk_.severity = 0.1 * scale().step() / halved(1, 6, round_.progress());
    } else {
      walk_.severity *= 1 + round_.pace() * (is_promising() ? 0.03 : -0.03);
    }
    walk_.severity = std::clamp(walk_.severity, 1e-6 * scale().step(), 1e9 * scale().step());
  }

  const Model model_;
  Walk walk_;
  State& state_;
  Shortlists shortlists_;
  Construction construction_;
  Chains chains_;
  Rebuilding rebuilding_;
  Descents descents_;
  Openings openings_;
  Record record_;
  const bool anneals_, is_hopeless_;
  bool has_news_ = false, is_second_style_ = false;

  Round round_;
  std::int64_t rounds_ = 0;
  std::vector<std::int64_t> free_length_;  // by goal: that of its next free round
  std::vector<Place> parked_;              // where the free rounds had got to, while there is no solution to start from
  double heat_ = kUsualHeat;
  Amount stride_ = 1;  // how far below the best value the target on a bottleneck lies
  Thermostat item_heat_, bin_heat_;
  double bin_credit_ = 0;
};

}  // namespace matchbound::compact
