// The best solution so far, and the limits that make the walk look for a better one.
#pragma once

#include "heuristics/compact/walk.hpp"

namespace matchbound::compact {

class Record {
 public:
  explicit Record(Walk& walk)
      : walk_(walk),
        state_(walk.state),
        model_(walk.model()),
        places_(state_.seats(), {model_.outside(), kNone}),
        value_(model_.goals.size(), kNoLimit),
        bound_(model_.goals.size(), -kNoLimit) {}

  bool exists() const { return exists_; }
  const std::vector<Place>& places() const { return places_; }
  Index open_count() const { return open_count_; }
  Amount value(Index goal) const { return value_[goal]; }
  Amount bound(Index goal) const { return bound_[goal]; }

  // No solution that is worth having is better than this on that goal.
  void raise_bound(Index goal, Amount bound) { bound_[goal] = std::max(bound_[goal], bound); }
  bool is_settled(Index goal) const { return exists_ && value_[goal] <= bound_[goal]; }

  // Returns the first goal that has not met its bound, or the number of goals.
  Index first_open_goal() const {
    Index goal = 0;
    while (goal < count_of(model_.goals) && is_settled(goal)) ++goal;
    return goal;
  }

  // The current solution, which is feasible, becomes the best. That costs only the seats that have moved.
  void update() {
    for (const Index seat : walk_.moved().members()) places_[seat] = state_.place(seat);
    walk_.moved().clear();
    for (Index goal = 0; goal < count_of(model_.goals); ++goal) {
      // A bottleneck takes a pass to find, so that of another goal waits for `restore`.
      if (goal == walk_.goal() || !model_.goals[goal].is_bottleneck())
        value_[goal] = current_value(goal);
      else if (goal > walk_.goal())
        value_[goal] = kNoLimit;
    }
    open_count_ = state_.open_count();
    exists_ = true;
  }

  // Makes the best solution the current one.
  void restore() {
    walk_.go_to(places_);
    for (Index goal = 0; goal < count_of(model_.goals); ++goal) value_[goal] = current_value(goal);
  }

  Amount current_value(Index goal) const {
    if (!model_.goals[goal].is_bottleneck()) return state_.row(state_.goal_row(goal)).total;
    const bool is_peak = model_.goals[goal].kind == Goal::Kind::kPeakLoad;
    const Index first = is_peak ? 0 : state_.own_row(goal, 0), count = is_peak ? model_.bins : model_.items;
    Amount greatest = count ? -kNoLimit : 0;
    for (Index row = first; row < first + count; ++row) greatest = std::max(greatest, state_.row(row).total);
    state_.count_work(count);
    return greatest;
  }

  // Makes it a limit of the walk that the goal's value is at most this.
  void limit(Index goal, Amount most) {
    const Goal::Kind kind = model_.goals[goal].kind;
    if (kind == Goal::Kind::kPeakLoad) {
      for (Index bin = 0; bin < model_.bins; ++bin)
        state_.set_upper(bin, std::min(model_.upper[bin], std::max<Amount>(most, 0)));
      state_.count_work(model_.bins);
    } else if (kind == Goal::Kind::kWorstItem) {
      for (Index item = 0; item < model_.items; ++item) state_.set_upper(state_.own_row(goal, item), most);
      state_.count_work(model_.items);
    } else {
      state_.set_upper(state_.goal_row(goal), most);
    }
  }

  // Limits the goals before the one in hand to the best solution's values, and lifts all other limits on goals.
  void hold_goals_before(Index first_free) {
    for (Index goal = 0; goal < count_of(model_.goals); ++goal)
      limit(goal, goal < first_free ? value_[goal] : kNoLimit);
    walk_.max_open = model_.max_open;
  }

 private:
  Walk& walk_;
  State& state_;
  const Model& model_;
  bool exists_ = false;
  std::vector<Place> places_;          // by seat
  std::vector<Amount> value_, bound_;  // by goal
  Index open_count_ = 0;
};

}  // namespace matchbound::compact
