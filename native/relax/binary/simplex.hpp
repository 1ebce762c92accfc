// The dual simplex method, with steepest-edge pricing and the bound-flipping ratio test.
//
//     minimise c x   subject to   A x + s = 0,   with a finite range for every x and s
//
// Since all ranges are finite, any basis is dual feasible once each variable outside it sits at the right end. So there
// is no first phase, and bounds and rows may change between solves. The costs are perturbed a little against stalling.
// Nothing here is a proof: it only proposes duals, from which linear_bound.hpp rebuilds a bound.
#pragma once

#include <limits>

#include "common/poll.hpp"
#include "relax/binary/factor.hpp"

namespace matchbound::binary {

class DualSimplex {
 public:
  enum class Outcome { kOptimal, kInfeasible, kAboveCutoff, kUnfinished };

  // The variables lie between 0 and 1, and a typical cost is about 1. The perturbation stays well below `step`, the
  // least difference in cost that matters, as far as floats allow.
  DualSimplex(std::span<const double> cost, double step, std::uint64_t seed)
      : structurals_(count_of(cost)),
        perturbation_(std::clamp(1e-3 * step, 2e-12, 2e-7)),
        tolerance_(perturbation_ / 200),
        columns_(cost.size()),
        is_aside_(cost.size()) {
    for (Index at = 0; at < structurals_; ++at) {
      const double noise = 1 + static_cast<double>(mix(seed + at) >> 11) * 0x1p-53;
      cost_.push_back(cost[at] + noise * perturbation_ * (1 + 1e-4 * std::abs(cost[at])));
      ranges_.push_back({0, 1});
    }
    state_.variables.resize(structurals_);
  }

  // A solve ends unfinished once its poll has spent this much.
  std::int64_t work_limit = std::numeric_limits<std::int64_t>::max();

  // Whether a solve first sets aside the fixed variables outside the basis, which pivots then pass over. That takes a
  // pass over the matrix, and pays where pivot rows are dense and one decision fixes many variables.
  bool sets_fixed_aside = false;

  double perturbation() const { return perturbation_; }
  Index rows() const { return count_of(rows_); }
  double value(Index variable) const {
    const Variable& own = state_.variables[variable];
    return own.place == kNone ? own.value : state_.basics[own.place].value;
  }
  double cost(Index variable) const { return cost_[variable]; }
  double objective() const { return state_.objective; }
  double dual(Index row) const { return -state_.variables[structurals_ + row].reduced; }
  double row_sum(Index row) const { return -value(structurals_ + row); }
  bool is_row_basic(Index row) const { return state_.variables[structurals_ + row].place != kNone; }
  Index basic_at(Index place) const { return state_.basics[place].variable; }
  std::int64_t iterations() const { return iterations_; }

  // After kInfeasible: a direction in which the duals raise the bound without end.
  double ray(Index row) const { return ray_sign_ * rho_[factor_.place_of(row)]; }

  // Holds a new row at the limit that this dual speaks for, and starts from that dual. With good guesses, the first
  // solve is short, and leaves little to do once the rows are let go.
  void hold_at(Index row, double guess) {
    Range& range = ranges_[structurals_ + row];
    held_.push_back({structurals_ + row, range});
    range.lower = range.upper = guess > 0 ? range.upper : range.lower;
    cost_[structurals_ + row] = guess;
    held_cost_ += guess * range.lower;
  }

  // The row joins with its own slack in the basis; or with `basic`, which must be in no earlier row.
  void add_row(std::vector<Element> elements, double lower, double upper, Index basic = kNone) {
    for (const auto [variable, value] : elements) columns_[variable].push_back({rows(), value});
    state_.basics.push_back({basic == kNone ? structurals_ + rows() : basic});
    state_.variables.emplace_back();
    state_.variables[state_.basics.back().variable].place = rows();
    in_play_.push_back(count_of(elements));
    rows_.push_back(std::move(elements));
    cost_.push_back(0);
    ranges_.push_back({-upper, -lower});
    is_factored_ = false;
  }

  // The rows that go must be basic, and none may be held.
  void keep_rows(const std::vector<bool>& is_kept) {
    std::vector<Basic> basics;
    std::vector<Index> renamed(state_.variables.size(), kNone);
    std::iota(renamed.begin(), renamed.begin() + structurals_, 0);
    for (auto& column : columns_) column.clear();
    Index kept = 0;
    for (Index row = 0; row < rows(); ++row) {
      if (!is_kept[row]) continue;
      const Index from = structurals_ + row, to = renamed[from] = structurals_ + kept;
      state_.variables[to] = state_.variables[from];
      cost_[to] = cost_[from];
      ranges_[to] = ranges_[from];
      rows_[kept].swap(rows_[row]);
      in_play_[kept] = in_play_[row];
      for (const auto [variable, value] : rows_[kept]) columns_[variable].push_back({kept, value});
      ++kept;
    }
    rows_.resize(kept), in_play_.resize(kept);
    state_.variables.resize(structurals_ + kept), cost_.resize(structurals_ + kept),
        ranges_.resize(structurals_ + kept);
    for (Basic basic : state_.basics) {
      if ((basic.variable = renamed[basic.variable]) == kNone) continue;
      state_.variables[basic.variable].place = count_of(basics);
      basics.push_back(basic);
    }
    MATCHBOUND_ASSERT(count_of(basics) == kept);
    state_.basics = std::move(basics);
    is_factored_ = false;
  }

  void set_range(Index variable, double lower, double upper) {
    ranges_[variable] = {lower, upper};
    if (std::exchange(is_aside_[variable], false)) recompute_reduced(variable);
    if (const Index place = state_.variables[variable].place; place != kNone) {
      state_.basics[place].range = ranges_[variable];
      if (is_factored_) suspect(place);
    } else {
      moved_.push_back(variable);
    }
  }

  Outcome solve(double cutoff, std::int64_t max_iterations, Poll& poll) {
    if (!is_factored_ || factor_.is_stale()) refactorise();
    settle_moved();
    if (!held_.empty()) {
      const Outcome outcome = iterate(cutoff + held_cost_, max_iterations, true, poll);
      if (outcome == Outcome::kUnfinished && poll.spent() >= work_limit) return outcome;
      for (const auto& [slack, range] : std::exchange(held_, {})) cost_[slack] = 0, ranges_[slack] = range;
      refactorise();
    }
    if (sets_fixed_aside) set_fixed_aside();
    return iterate(cutoff, max_iterations, true, poll);
  }

  // About how far the objective rises with a basic variable held at `held`; infinite if it passes `cutoff`. The
  // last solve's state is kept.
  double probe(Index variable, double held, double cutoff, std::int64_t max_iterations, Poll& poll) {
    const Index updates = factor_.updates();
    if (!is_saved_) saved_ = state_;
    const Range range = ranges_[variable];
    set_range(variable, held, held);
    const Outcome outcome = iterate(cutoff, max_iterations, false, poll);
    const double rise = state_.objective - saved_.objective;
    ranges_[variable] = range;
    factor_.undo_updates(updates);
    state_ = saved_;
    forget_suspects();
    is_saved_ = true;
    poll.spend(count_of(state_.variables) + 2 * rows());
    return outcome == Outcome::kInfeasible || outcome == Outcome::kAboveCutoff ? HUGE_VAL : std::max(rise, 0.0);
  }

  // By row: the multipliers that give the row of the tableau at this place of the basis.
  std::vector<double> tableau_multipliers(Index place) {
    solve_for_row(place);
    std::vector<double> multipliers(rows());
    rho_.for_each([&](Index at) { multipliers[factor_.row_at(at)] = rho_[at]; });
    return multipliers;
  }

 private:
  static constexpr double kFeasible = 1e-8, kLeastAlpha = 1e-8;

  struct Range {
    double lower, upper;
  };
  struct Variable {
    double value = 0, reduced = 0;  // outside the basis
    Index place = kNone;
  };
  struct Basic {
    Index variable;
    double value = 0, weight = 1;
    Range range{0, 0};
  };
  struct State {
    std::vector<Variable> variables;
    std::vector<Basic> basics;
    double objective = 0;
  };
  struct Breakpoint {
    double ratio, slope;
    Index variable;
    bool operator<(const Breakpoint& other) const { return ratio > other.ratio; }
  };

  void solve_for_row(Index place) {
    rho_.reset(rows());
    rho_.add(place, 1);
    factor_.solve_transposed(rho_);
  }

  void add_column(Index variable, double factor, SparseVector& to) const {
    if (variable >= structurals_) return to.add(factor_.place_of(variable - structurals_), factor);
    for (const auto [row, value] : columns_[variable]) to.add(factor_.place_of(row), factor * value);
  }

  // Every basic variable that is outside its range is a suspect.
  void suspect(Index place) {
    if (!std::exchange(is_suspect_[place], true)) suspects_.push_back(place);
  }

  void forget_suspects() {
    for (const Index place : suspects_) is_suspect_[place] = false;
    suspects_.clear();
  }

  void shift_value(Index place, double amount) {
    Basic& basic = state_.basics[place];
    basic.value += amount;
    if (std::max(basic.range.lower - basic.value, basic.value - basic.range.upper) > kFeasible) suspect(place);
  }

  double right_end(Index variable) const {
    const auto [lower, upper] = ranges_[variable];
    const Variable& own = state_.variables[variable];
    if (std::abs(own.reduced) <= tolerance_) return own.value >= upper ? upper : lower;
    return own.reduced < 0 ? upper : lower;
  }

  void refactorise() {
    basis_.truncate(0);
    for (const Basic& basic : state_.basics) {
      if (basic.variable >= structurals_) {
        basis_.elements.push_back({basic.variable - structurals_, 1});
      } else {
        const auto& column = columns_[basic.variable];
        basis_.elements.insert(basis_.elements.end(), column.begin(), column.end());
      }
      basis_.end_list();
      state_.variables[basic.variable].place = kNone;
    }
    const std::vector<Index>& column_at = factor_.factorise(basis_);
    const std::vector<Basic> before = state_.basics;
    for (Index place = 0; place < rows(); ++place) {
      const Index column = column_at[place];
      Basic& basic = state_.basics[place] =
          column == kNone ? Basic{structurals_ + factor_.row_at(place)} : before[column];
      basic.range = ranges_[basic.variable];
      state_.variables[basic.variable].place = place;
    }
    is_factored_ = true;
    is_saved_ = false;
    recompute_duals();
    recompute_values();
  }

  void recompute_duals() {
    rho_.reset(rows());
    for (Index place = 0; place < rows(); ++place) {
      if (const double cost = cost_[state_.basics[place].variable]) rho_.add(place, cost);
    }
    factor_.solve_transposed(rho_);
    auto& variables = state_.variables;
    for (Index at = 0; at < count_of(variables); ++at) variables[at].reduced = cost_[at];
    rho_.for_each([&](Index place) {
      const Index row = factor_.row_at(place);
      const double dual = rho_[place];
      variables[structurals_ + row].reduced -= dual;
      for (const auto [variable, value] : rows_[row]) variables[variable].reduced -= dual * value;
      steps_ += count_of(rows_[row]);
    });
    for (const Basic& basic : state_.basics) variables[basic.variable].reduced = 0;
  }

  // The reduced cost of a variable that is aside is not kept up to date.
  void set_fixed_aside() {
    for (Index at = 0; at < structurals_; ++at)
      is_aside_[at] = ranges_[at].lower == ranges_[at].upper && state_.variables[at].place == kNone;
    for (Index row = 0; row < rows(); ++row) {
      const auto aside = std::ranges::partition(rows_[row], [&](Element one) { return !is_aside_[one.index]; });
      in_play_[row] = count_of(rows_[row]) - count_of(aside);
      steps_ += count_of(rows_[row]);
    }
    steps_ += structurals_;
  }

  void recompute_reduced(Index variable) {
    double& reduced = state_.variables[variable].reduced = cost_[variable];
    for (const auto [row, value] : columns_[variable]) reduced -= dual(row) * value;
    steps_ += count_of(columns_[variable]);
  }

  void recompute_values() {
    column_.reset(rows());
    state_.objective = 0;
    for (Index at = 0; at < count_of(state_.variables); ++at) {
      Variable& own = state_.variables[at];
      if (own.place != kNone) continue;
      // A reduced cost that has only drifted past 0 is shifted back, which spares the flip and the pivots after it.
      const bool is_at_an_end = own.value == ranges_[at].lower || own.value == ranges_[at].upper;
      if (is_at_an_end && right_end(at) != own.value && std::abs(own.reduced) < perturbation_ / 4) {
        cost_[at] -= std::exchange(own.reduced, 0);
      }
      if (!(own.value = right_end(at))) continue;
      add_column(at, -own.value, column_);
      state_.objective += cost_[at] * own.value;
    }
    factor_.solve(column_);
    suspects_.clear();
    is_suspect_.assign(rows(), false);
    for (Index place = 0; place < rows(); ++place) {
      state_.basics[place].value = 0;
      shift_value(place, column_[place]);
      state_.objective += cost_[state_.basics[place].variable] * column_[place];
    }
    moved_.clear();
    steps_ += 5 * count_of(state_.variables);
  }

  // Takes the variables in `moved_` to the right ends of their ranges, and the basis with them.
  void settle_moved() {
    is_saved_ = false;
    bool any = false;
    for (const Index variable : moved_) any |= move(variable, right_end(variable), any);
    steps_ += 2 * count_of(moved_);
    moved_.clear();
    if (any) follow_moves();
  }

  // Whether the variable was elsewhere.
  bool move(Index variable, double to, bool is_begun) {
    Variable& own = state_.variables[variable];
    if (own.value == to) return false;
    if (!is_begun) shift_.reset(rows());
    add_column(variable, to - own.value, shift_);
    state_.objective += own.reduced * (to - own.value);
    own.value = to;
    return true;
  }

  void follow_moves() {
    factor_.solve(shift_);
    shift_.for_each([&](Index place) { shift_value(place, -shift_[place]), steps_ += 3; });
  }

  Outcome iterate(double cutoff, std::int64_t max_iterations, bool may_refactorise, Poll& poll) {
    for (std::int64_t done = 0;; ++done, ++iterations_) {
      poll.spend(std::exchange(steps_, 0) + factor_.take_steps());
      if (may_refactorise && factor_.is_stale()) refactorise();
      if (state_.objective > cutoff) return Outcome::kAboveCutoff;
      const Index leaving = most_infeasible();
      if (leaving == kNone) return Outcome::kOptimal;
      if (done >= max_iterations || poll.spent() >= work_limit) return Outcome::kUnfinished;
      const Basic& basic = state_.basics[leaving];
      const double excess = basic.value - std::clamp(basic.value, basic.range.lower, basic.range.upper);
      ray_sign_ = excess > 0 ? 1 : -1;
      compute_pivot_row(leaving);
      const Index entering = ratio_test(std::abs(excess));
      const bool is_pivoted = entering != kNone && pivot(leaving, entering);
      for (const Index variable : touched_) alpha_[variable] = 0;
      if (entering == kNone) return Outcome::kInfeasible;
      if (is_pivoted) continue;
      if (!may_refactorise || !factor_.updates()) return Outcome::kUnfinished;
      refactorise();
    }
  }

  Index most_infeasible() {
    Index best = kNone;
    double best_score = 0;
    Index kept = 0;
    for (const Index place : suspects_) {
      const Basic& basic = state_.basics[place];
      const double excess = std::max(basic.range.lower - basic.value, basic.value - basic.range.upper);
      if (!(is_suspect_[place] = excess > kFeasible)) continue;
      suspects_[kept++] = place;
      if (excess * excess > best_score * basic.weight) best_score = excess * excess / basic.weight, best = place;
    }
    steps_ += 150 + 3 * count_of(suspects_) + rows() / 8;
    suspects_.resize(kept);
    return best;
  }

  void compute_pivot_row(Index leaving) {
    solve_for_row(leaving);
    alpha_.resize(state_.variables.size());
    touched_.clear();
    double norm = 0;
    rho_.for_each([&](Index place) {
      const Index row = factor_.row_at(place);
      const double factor = rho_[place];
      if (std::abs(factor) < 1e-11) return;
      norm += factor * factor;
      alpha_[structurals_ + row] = factor;
      const std::size_t known = touched_.size();
      touched_.resize(known + 1 + in_play_[row]);
      Index* next = touched_.data() + known;
      *next++ = structurals_ + row;
      for (const auto [variable, value] : std::span(rows_[row]).first(in_play_[row])) {
        double& alpha = alpha_[variable];
        *next = variable;
        next += alpha == 0;
        alpha += factor * value;
        alpha = alpha == 0 ? 1e-200 : alpha;  // It is listed, and must not be listed again.
      }
      touched_.resize(next - touched_.data());
      steps_ += 8 + 2 * in_play_[row];
    });
    state_.basics[leaving].weight = norm;
  }

  // The entering variable, or kNone. Those in `flipped_` are passed on the way, and go to their other ends.
  Index ratio_test(double slope) {
    breakpoints_.clear();
    flipped_.clear();
    double surely_enough = HUGE_VAL;  // No step goes past a variable that alone ends the rise.
    for (const Index variable : touched_) {
      const Variable& own = state_.variables[variable];
      const auto [lower, upper] = ranges_[variable];
      const double side = own.value == lower ? 1 : -1, alpha = ray_sign_ * side * alpha_[variable];
      if (alpha < kLeastAlpha || lower == upper || own.place != kNone) continue;
      const double reduced = std::max(side * own.reduced, 0.0);
      if (reduced > surely_enough * alpha) continue;
      breakpoints_.push_back({reduced / alpha, alpha * (upper - lower), variable});
      if (breakpoints_.back().slope >= slope) surely_enough = std::min(surely_enough, (reduced + tolerance_) / alpha);
    }
    steps_ += 5 * count_of(touched_) + 6 * count_of(breakpoints_);
    std::make_heap(breakpoints_.begin(), breakpoints_.end());
    double largest = 0, harris = HUGE_VAL;
    Index last = kNone, best = kNone;
    for (auto end = breakpoints_.end(); end != breakpoints_.begin() && breakpoints_[0].ratio <= harris; --end) {
      std::pop_heap(breakpoints_.begin(), end);
      const auto [ratio, drop, variable] = end[-1];
      const double size = std::abs(alpha_[variable]);
      if (last == kNone && slope - drop > kFeasible) {
        slope -= drop;
        flipped_.push_back(variable);
        largest = std::max(largest, size);
        continue;
      }
      // Among the steps that differ by less than the tolerance, the largest pivot is the safest.
      harris = std::min(harris, ratio + tolerance_ / size);
      if (best == kNone || size > std::abs(alpha_[best])) best = variable;
      last = variable;
    }
    while (best != kNone && std::abs(alpha_[best]) < 0.01 * std::min(largest, 1.0)) {
      best = flipped_.back();
      flipped_.pop_back();
    }
    return best;
  }

  // False if the row and the column disagree on the pivot, in which case nothing has changed.
  bool pivot(Index leaving, Index entering) {
    column_.reset(rows());
    add_column(entering, 1, column_);
    factor_.solve(column_);
    const double alpha = column_[leaving];
    if (!(std::abs(alpha - alpha_[entering]) <= 1e-6 * std::abs(alpha))) return false;
    bool any = false;
    for (const Index variable : flipped_) {
      const auto [lower, upper] = ranges_[variable];
      any |= move(variable, state_.variables[variable].value == lower ? upper : lower, any);
    }
    if (any) follow_moves();

    Basic& basic = state_.basics[leaving];
    Variable &in = state_.variables[entering], &out = state_.variables[basic.variable];
    const double end = ray_sign_ > 0 ? basic.range.upper : basic.range.lower, step = (basic.value - end) / alpha;
    const double theta = ray_sign_ * in.reduced / alpha > 0 ? in.reduced / alpha : 0;
    state_.objective += theta * alpha * step;
    for (const Index variable : touched_) {
      Variable& own = state_.variables[variable];
      own.reduced -= own.place == kNone ? theta * alpha_[variable] : 0;
    }
    factor_.solve(rho_);
    support_.clear();
    const double weight = basic.weight;
    column_.for_each([&](Index place) {
      if (std::abs(column_[place]) < Factor::kZero) return;
      support_.push_back(place);
      const double ratio = column_[place] / alpha;
      double& other = state_.basics[place].weight;
      other = std::max(other + ratio * (ratio * weight - 2 * rho_[place]), 1e-4);
      shift_value(place, -step * column_[place]);
    });
    out = {end, -theta, kNone};
    basic = {entering, in.value + step, std::max(weight / (alpha * alpha), 1e-4), ranges_[entering]};
    in = {0, 0, leaving};
    suspect(leaving);
    factor_.update(leaving, column_, support_);
    steps_ += 2 * count_of(touched_) + 8 * count_of(support_);
    return true;
  }

  Index structurals_;
  double perturbation_, tolerance_;  // The tolerance is for reduced costs.
  std::vector<std::vector<Element>> columns_, rows_;
  std::vector<std::uint8_t> is_aside_;  // by structural
  std::vector<Index> in_play_;          // by row: the elements from here on are of variables that are aside
  std::vector<double> cost_;            // the structurals', and then the slacks'
  std::vector<Range> ranges_;           // likewise
  State state_, saved_;
  Factor factor_;
  SparseLists basis_;
  bool is_factored_ = false, is_saved_ = false;
  std::vector<Index> moved_, touched_, flipped_, support_;
  std::vector<Index> suspects_;  // places
  std::vector<std::uint8_t> is_suspect_;
  std::vector<std::pair<Index, Range>> held_;  // slacks, and their own ranges
  double held_cost_ = 0;                       // what those add to the objective
  SparseVector rho_, column_, shift_;          // by place
  std::vector<double> alpha_;                  // by variable; 0 between iterations
  std::vector<Breakpoint> breakpoints_;
  double ray_sign_ = 1;
  std::int64_t steps_ = 0, iterations_ = 0;
};

}  // namespace matchbound::binary
