// The LP of a binary program before any decision: its rounds of cuts, and what it says about the subproblem's edges
// and rows.
#pragma once

#include "relax/binary/cuts.hpp"
#include "relax/generalized/prices.hpp"

namespace matchbound::binary {

class RootBound {
 public:
  RootBound(const BinaryProgram& program, Trail& trail, const Counts& counts, LinearBound& lp)
      : program_(program), trail_(trail), counts_(counts), lp_(lp) {}

  // Returns the bound and the edges' penalties after so many rounds of cuts at most. A later call goes on from there.
  // There must be no decision on the trail.
  generalized::Penalties solve(double cutoff, int cut_rounds, std::int64_t work, Poll& poll) {
    generalized::Penalties found{HUGE_VAL, std::vector<double>(program_.literal_of.size())};
    if (trail_.propagate() != kNone) return found;
    lp_.simplex().work_limit = work;
    found.bound = lp_.solve(cutoff, poll);
    Separator separator(program_, trail_, counts_, lp_);
    while (found.bound <= cutoff && lp_.is_optimal()) {
      if (is_round_open_) {
        end_round(found.bound, cutoff);
        found.bound = lp_.solve(cutoff, poll);
        continue;
      }
      if (rounds_ >= cut_rounds || idle_rounds_ >= kIdleRounds || poll.spent() >= work) break;
      if (!rounds_) first_ = found.bound;
      before_ = found.bound;
      if (!separator.separate(rounds_ > 0, poll)) {
        idle_rounds_ = kIdleRounds;
        break;
      }
      is_round_open_ = true;
      found.bound = lp_.solve(cutoff, poll);
    }
    if (found.bound < HUGE_VAL) fill_penalties(found.extra);
    return found;
  }

  // Returns the last LP's duals, by the subproblem's rows.
  std::vector<double> prices() const {
    std::vector<double> price(program_.subproblem->rows.size());
    for (Index place = 0; place < count_of(lp_.active_rows()); ++place) {
      const LinearRow& row = lp_.rows()[lp_.active_rows()[place]];
      const double dual = lp_.dual(place);
      if (row.source != kNone && (dual > 0 ? row.has_lower : row.has_upper)) price[row.source] = dual;
    }
    return price;
  }

  // Returns the last LP's solution, by edge.
  std::vector<double> fractions() const {
    std::vector<double> fraction;
    for (const Literal literal : program_.literal_of) fraction.push_back(std::clamp(lp_.value_of(literal), 0.0, 1.0));
    return fraction;
  }

 private:
  static constexpr int kIdleRounds = 2;
  static constexpr double kTailingOff = 0.05;

  void end_round(double bound, double cutoff) {
    const double least_gain = kTailingOff * std::min(bound - first_, cutoff + 1 - first_) + 1e-6;
    idle_rounds_ = bound - before_ > least_gain ? 0 : idle_rounds_ + 1;
    ++rounds_;
    is_round_open_ = false;
    lp_.drop_idle_rows();
  }

  void fill_penalties(std::vector<double>& extra) const {
    for (Index edge = 0; edge < count_of(extra); ++edge) {
      const Literal literal = program_.literal_of[edge];
      if (trail_.is_free(variable_of(literal))) {
        extra[edge] = std::max(lp_.reduced(variable_of(literal)) * (is_positive(literal) ? 1 : -1), 0.0);
      } else {
        extra[edge] = trail_.is_false(literal) ? HUGE_VAL : 0;
      }
    }
  }

  const BinaryProgram& program_;
  Trail& trail_;
  const Counts& counts_;
  LinearBound& lp_;
  int rounds_ = 0;
  bool is_round_open_ = false;     // Cuts have been added, and the LP has yet to be solved with them.
  double first_ = 0, before_ = 0;  // the bounds before the first round and the latest
  int idle_rounds_ = 0;            // the last rounds, in which the bound has hardly risen
};

}  // namespace matchbound::binary
