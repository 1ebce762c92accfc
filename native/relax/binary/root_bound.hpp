// The LP of a binary program before any decision: its rounds of cuts, and what it says about the subproblem's edges
// and rows.
#pragma once

#include "relax/binary/cuts.hpp"
#include "relax/generalized/prices.hpp"

namespace matchbound::binary {

class RootBound {
 public:
  RootBound(const BinaryProgram& program, Trail& trail, LinearBound& lp) : program_(program), trail_(trail), lp_(lp) {}

  // Returns the bound and the edges' penalties after so many rounds of cuts at most. A later call goes on from there.
  // There must be no decision on the trail.
  generalized::Penalties solve(double cutoff, int cut_rounds, std::int64_t work, Poll& poll) {
    generalized::Penalties found{HUGE_VAL, std::vector<double>(program_.literal_of.size())};
    if (trail_.propagate() != kNone) return found;
    lp_.simplex().work_limit = work;
    found.bound = lp_.solve(cutoff, poll);
    const double first = found.bound;
    Separator separator(program_, trail_, lp_);
    for (; rounds_ < cut_rounds && idle_rounds_ < kIdleRounds; ++rounds_) {
      if (found.bound > cutoff || !lp_.is_optimal() || !separator.separate(rounds_ > 0, poll)) break;
      const double before = found.bound;
      found.bound = lp_.solve(cutoff, poll);
      const double least_gain = kTailingOff * std::min(found.bound - first, cutoff + 1 - first) + 1e-6;
      idle_rounds_ = found.bound - before > least_gain ? 0 : idle_rounds_ + 1;
      lp_.drop_idle_rows();
      if (found.bound <= cutoff) found.bound = lp_.solve(cutoff, poll);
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

  // Taking an edge pays its own reduced cost, and gives up the negative ones of its item's other edges.
  void fill_penalties(std::vector<double>& extra) const {
    const Subproblem& subproblem = *program_.subproblem;
    const auto against = [&](Literal literal) {
      if (!trail_.is_free(variable_of(literal))) return trail_.is_false(literal) ? HUGE_VAL : 0;
      return std::max(lp_.reduced(variable_of(literal)) * (is_positive(literal) ? 1 : -1), 0.0);
    };
    const auto if_refused = [&](Index edge) { return against(negated(program_.literal_of[edge])); };
    for (Index item = 0; item < subproblem.items(); ++item) {
      const Index first = subproblem.first_edge[item];
      const Index last = subproblem.first_edge[item + 1];
      Index favourite = first;
      for (Index edge = first; edge < last; ++edge) {
        extra[edge] = against(program_.literal_of[edge]);
        if (if_refused(edge) > if_refused(favourite)) favourite = edge;
      }
      for (Index edge = first; edge < last && last - first > 2; ++edge) {
        if (edge != favourite) extra[edge] += if_refused(favourite);
      }
    }
  }

  const BinaryProgram& program_;
  Trail& trail_;
  LinearBound& lp_;
  int rounds_ = 0;
  int idle_rounds_ = 0;  // the last rounds, in which the bound has hardly risen
};

}  // namespace matchbound::binary
