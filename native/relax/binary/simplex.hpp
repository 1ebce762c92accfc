// The dual simplex method, with steepest-edge pricing and the bound-flipping ratio test.
//
//     minimise c x   subject to   A x + s = 0,   with a finite range for every x and s
//
// Since all ranges are finite, any basis is dual feasible once each variable outside it sits at the right end. So there
// is no first phase, and ranges, rows and columns may change between solves. The costs are perturbed a little against
// stalling. A variable has a *column* only once it is admitted, and is 0 until then; each slack has one too. A pivot
// costs nothing for the variables that have none.
//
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
      : perturbation_(std::clamp(1e-3 * step, 2e-12, 2e-7)),
        tolerance_(perturbation_ / 200),
        column_of_(cost.size(), kNone) {
    perturbed_.reserve(cost.size());
    for (Index at = 0; at < count_of(cost); ++at) {
      const double noise = 1 + static_cast<double>(mix(seed + at) >> 11) * 0x1p-53;
      perturbed_.push_back(cost[at] + noise * perturbation_ * (1 + 1e-4 * std::abs(cost[at])));
    }
  }

  // A solve ends unfinished once its poll has spent this much.
  std::int64_t work_limit = std::numeric_limits<std::int64_t>::max();

  double perturbation() const { return perturbation_; }
  Index rows() const { return count_of(rows_); }
  Index columns() const { return count_of(variable_at_); }
  Index elements() const { return count_of(columns_.elements); }
  // By column: its variable, or kNone for a slack.
  const std::vector<Index>& variables() const { return variable_at_; }
  bool has(Index variable) const { return column_of_[variable] != kNone; }
  bool is_basic(Index variable) const { return has(variable) && state_.columns[column_of_[variable]].place != kNone; }
  double value(Index variable) const { return has(variable) ? value_at(column_of_[variable]) : 0; }
  double cost(Index variable) const { return perturbed_[variable]; }
  double objective() const { return state_.objective; }
  double dual(Index row) const { return is_row_basic(row) ? 0 : -state_.reduced[slack_of_[row]]; }
  double row_sum(Index row) const { return -value_at(slack_of_[row]); }
  bool is_row_basic(Index row) const { return state_.columns[slack_of_[row]].place != kNone; }
  std::int64_t iterations() const { return iterations_; }
  // The elements of the pivot rows since the last call.
  std::int64_t take_row_steps() { return std::exchange(row_steps_, 0); }

  // After kInfeasible: a direction in which the duals raise the bound without end.
  double ray(Index row) const { return ray_sign_ * rho_[factor_.place_of(row)]; }

  // Holds a new row at the limit that this dual speaks for, and starts from that dual. With good guesses, the first
  // solve is short, and leaves little to do once the rows are let go.
  void hold_at(Index row, double guess) {
    Range& range = ranges_[slack_of_[row]];
    held_.push_back({row, range});
    range.lower = range.upper = guess > 0 ? range.upper : range.lower;
    cost_[slack_of_[row]] = guess;
    held_cost_ += guess * range.lower;
  }

  // Gives the variable a column outside the basis, with the range from 0 to 1. Its `elements` are by row.
  void admit(Index variable, std::span<const Element> elements) {
    const Index column = column_of_[variable] = append_column(variable, perturbed_[variable], {0, 1});
    double& reduced = state_.reduced[column] = cost_[column];
    for (const auto [row, value] : elements) {
      rows_[row].push_back({column, value});
      reduced -= dual(row) * value;
    }
    if (has_columns_) {
      columns_.elements.insert(columns_.elements.end(), elements.begin(), elements.end());
      columns_.end_list();
    }
    moved_.push_back(column);
    steps_ += 10 + 4 * count_of(elements);
  }

  // The `elements` are by variable, and are those of the admitted ones. The row joins with its own slack in the basis;
  // or with the variable `basic`, which must be in no earlier row.
  void add_row(std::vector<Element> elements, double lower, double upper, Index basic = kNone) {
    for (Element& element : elements) element.index = column_of_[element.index];
    slack_of_.push_back(append_column(kNone, 0, {-upper, -lower}));
    elements.push_back({slack_of_.back(), 1});
    state_.basics.push_back({basic == kNone ? slack_of_.back() : column_of_[basic]});
    state_.columns[state_.basics.back().column].place = rows();
    rows_.push_back(std::move(elements));
    is_factored_ = has_columns_ = false;
  }

  // The rows that go must be basic, and none may be held.
  void keep_rows(const std::vector<bool>& is_kept) {
    std::vector<bool> stays(columns(), true);
    Index kept = 0;
    for (Index row = 0; row < rows(); ++row) {
      stays[slack_of_[row]] = is_kept[row];
      if (!is_kept[row]) continue;
      slack_of_[kept] = slack_of_[row];
      rows_[kept++].swap(rows_[row]);
    }
    rows_.resize(kept);
    slack_of_.resize(kept);
    std::erase_if(state_.basics, [&](const Basic& basic) { return !stays[basic.column]; });
    MATCHBOUND_ASSERT(count_of(state_.basics) == kept);
    for (Index place = 0; place < kept; ++place) state_.columns[state_.basics[place].column].place = place;
    keep_columns(stays);
    is_factored_ = false;
  }

  // Takes the columns from the variables that `is_spare` names, if they are outside the basis and at 0.
  template <class IsSpare>
  void dismiss(IsSpare&& is_spare) {
    if (is_factored_) settle_moved();
    std::vector<bool> stays(columns());
    for (Index column = 0; column < columns(); ++column) {
      const Column& own = state_.columns[column];
      const Index variable = variable_at_[column];
      stays[column] = variable == kNone || own.place != kNone || own.value || !is_spare(variable);
    }
    keep_columns(stays);
  }

  // The variable must be admitted.
  void set_range(Index variable, double lower, double upper) { confine(column_of_[variable], {lower, upper}); }
  void set_limits(Index row, double lower, double upper) { confine(slack_of_[row], {-upper, -lower}); }

  Outcome solve(double cutoff, std::int64_t max_iterations, Poll& poll) {
    if (!is_factored_ || factor_.is_stale()) refactorise();
    settle_moved();
    if (!held_.empty()) {
      const Outcome outcome = iterate(cutoff + held_cost_, max_iterations, true, poll);
      if (outcome == Outcome::kUnfinished && poll.spent() >= work_limit) return outcome;
      for (const auto& [row, range] : std::exchange(held_, {})) {
        cost_[slack_of_[row]] = 0;
        ranges_[slack_of_[row]] = range;
      }
      refactorise();
    }
    return iterate(cutoff, max_iterations, true, poll);
  }

  // Returns about how far the objective rises with a basic variable held at `held`; infinite if it passes `cutoff`. The
  // last solve's state is kept.
  double probe(Index variable, double held, double cutoff, std::int64_t max_iterations, Poll& poll) {
    return probe_column(column_of_[variable], {held, held}, cutoff, max_iterations, poll);
  }

  // The same with other limits on a basic row.
  double probe_row(Index row, double lower, double upper, double cutoff, std::int64_t max_iterations, Poll& poll) {
    return probe_column(slack_of_[row], {-upper, -lower}, cutoff, max_iterations, poll);
  }

  // By row: the multipliers that give a sum of rows of the tableau. The `terms` are basic variables, with their
  // factors.
  std::vector<double> tableau_multipliers(std::span<const Element> terms) {
    rho_.reset(rows());
    for (const auto [variable, factor] : terms) rho_.add(state_.columns[column_of_[variable]].place, factor);
    factor_.solve_transposed(rho_);
    std::vector<double> multipliers(rows());
    rho_.for_each([&](Index at) { multipliers[factor_.row_at(at)] = rho_[at]; });
    return multipliers;
  }

 private:
  static constexpr double kFeasible = 1e-8, kLeastAlpha = 1e-8;
  static constexpr double kDense = 0.08;  // the share of a row of the inverse from which dense solves are quicker

  struct Range {
    double lower, upper;
  };
  struct Column {
    double value = 0;  // outside the basis
    Index place = kNone;
  };
  struct Basic {
    Index column;
    double value = 0, weight = 1;
    Range range{0, 0};
  };
  struct State {
    std::vector<Column> columns;
    std::vector<double> reduced;  // by column; about 0 in the basis
    std::vector<float> side;      // by column: 1 if it can rise from its end, -1 if it can fall, and else 0
    std::vector<Basic> basics;
    double objective = 0;
  };
  struct Breakpoint {
    double ratio, slope;
    Index column;
    bool operator<(const Breakpoint& other) const { return ratio > other.ratio; }
  };

  void confine(Index column, Range range) {
    ranges_[column] = range;
    if (const Index place = state_.columns[column].place; place != kNone) {
      state_.basics[place].range = range;
      if (is_factored_) suspect(place);
    } else {
      moved_.push_back(column);
    }
  }

  double probe_column(Index column, Range held, double cutoff, std::int64_t max_iterations, Poll& poll) {
    if (!is_factored_) refactorise();
    if (state_.columns[column].place == kNone) return 0;
    const Index updates = factor_.updates();
    if (!is_saved_) saved_ = state_;
    const Range range = ranges_[column];
    confine(column, held);
    const Outcome outcome = iterate(cutoff, max_iterations, false, poll);
    const double rise = state_.objective - saved_.objective;
    ranges_[column] = range;
    factor_.undo_updates(updates);
    state_ = saved_;
    forget_suspects();
    is_saved_ = true;
    poll.spend(columns() + 2 * rows());
    return outcome == Outcome::kInfeasible || outcome == Outcome::kAboveCutoff ? HUGE_VAL : std::max(rise, 0.0);
  }

  double value_at(Index column) const {
    const Column& own = state_.columns[column];
    return own.place == kNone ? own.value : state_.basics[own.place].value;
  }

  Index append_column(Index variable, double cost, Range range) {
    variable_at_.push_back(variable);
    cost_.push_back(cost);
    ranges_.push_back(range);
    state_.columns.emplace_back();
    state_.reduced.push_back(0);
    state_.side.push_back(0);
    is_saved_ = false;
    return columns() - 1;
  }

  // The others must be outside the basis and at 0, or be the slacks of rows that have gone.
  void keep_columns(const std::vector<bool>& stays) {
    std::vector<Index> renamed(columns(), kNone);
    Index kept = 0;
    for (Index column = 0; column < columns(); ++column) {
      if (stays[column]) renamed[column] = kept++;
      if (variable_at_[column] != kNone) column_of_[variable_at_[column]] = renamed[column];
    }
    const auto compact = [&](auto& list) {
      for (Index column = 0; column < count_of(renamed); ++column) {
        if (renamed[column] != kNone) list[renamed[column]] = list[column];
      }
      list.resize(kept);
    };
    compact(variable_at_);
    compact(cost_);
    compact(ranges_);
    compact(state_.columns);
    compact(state_.reduced);
    compact(state_.side);
    for (std::vector<Element>& row : rows_) {
      steps_ += 2 * count_of(row);
      for (Element& element : row) element.index = renamed[element.index];
      std::erase_if(row, [](Element element) { return element.index == kNone; });
    }
    for (Index& slack : slack_of_) slack = renamed[slack];
    for (Basic& basic : state_.basics) basic.column = renamed[basic.column];
    moved_.clear();
    is_saved_ = false;
    index_columns();
    steps_ += 5 * count_of(renamed);
  }

  void index_columns() {
    columns_.transpose(rows_, columns());
    has_columns_ = true;
    steps_ += 3 * elements();
  }

  void solve_for_row(Index place) {
    rho_.reset(rows());
    rho_.add(place, 1);
    factor_.solve_transposed(rho_);
  }

  void add_column(Index column, double factor, SparseVector& to) const {
    for (const auto [row, value] : columns_[column]) to.add(factor_.place_of(row), factor * value);
  }

  // Every basic column that is outside its range is a suspect.
  void suspect(Index place, bool is_outside = true) {
    suspects_[suspect_count_] = place;
    suspect_count_ += is_outside & !is_suspect_[place];
    is_suspect_[place] |= is_outside;
  }

  void forget_suspects() {
    for (; suspect_count_; --suspect_count_) is_suspect_[suspects_[suspect_count_ - 1]] = false;
  }

  void shift_value(Index place, double amount) {
    Basic& basic = state_.basics[place];
    basic.value += amount;
    suspect(place, std::max(basic.range.lower - basic.value, basic.value - basic.range.upper) > kFeasible);
  }

  double right_end(Index column) const {
    const auto [lower, upper] = ranges_[column];
    if (std::abs(state_.reduced[column]) <= tolerance_) return state_.columns[column].value >= upper ? upper : lower;
    return state_.reduced[column] < 0 ? upper : lower;
  }

  // Leaves a column outside the basis at this end of its range.
  void rest_at(Index column, double end) {
    const auto [lower, upper] = ranges_[column];
    state_.columns[column].value = end;
    state_.side[column] = static_cast<float>((end < upper) - (end > lower));
  }

  void refactorise() {
    if (!has_columns_) index_columns();
    basis_.truncate(0);
    for (const Basic& basic : state_.basics) {
      const std::span<const Element> elements = columns_[basic.column];
      basis_.elements.insert(basis_.elements.end(), elements.begin(), elements.end());
      basis_.end_list();
      state_.columns[basic.column].place = kNone;
    }
    const std::vector<Index>& column_at = factor_.factorise(basis_);
    const std::vector<Basic> before = state_.basics;
    for (Index place = 0; place < rows(); ++place) {
      const Index column = column_at[place];
      Basic& basic = state_.basics[place] = column == kNone ? Basic{slack_of_[factor_.row_at(place)]} : before[column];
      basic.range = ranges_[basic.column];
      state_.columns[basic.column].place = place;
    }
    is_factored_ = true;
    is_saved_ = false;
    recompute_duals();
    recompute_values();
  }

  void recompute_duals() {
    rho_.reset(rows());
    for (Index place = 0; place < rows(); ++place) {
      if (const double cost = cost_[state_.basics[place].column]) rho_.add(place, cost);
    }
    factor_.solve_transposed(rho_);
    std::vector<double>& reduced = state_.reduced = cost_;
    rho_.for_each([&](Index place) {
      const Index row = factor_.row_at(place);
      const double dual = rho_[place];
      for (const auto [column, value] : rows_[row]) reduced[column] -= dual * value;
      steps_ += count_of(rows_[row]);
    });
    for (const Basic& basic : state_.basics) {
      reduced[basic.column] = 0;
      state_.side[basic.column] = 0;
    }
  }

  void recompute_values() {
    entering_.reset(rows());
    state_.objective = 0;
    for (Index at = 0; at < columns(); ++at) {
      Column& own = state_.columns[at];
      if (own.place != kNone) continue;
      // A reduced cost that has only drifted past 0 is shifted back, which spares the flip and the pivots after it.
      const bool is_at_an_end = own.value == ranges_[at].lower || own.value == ranges_[at].upper;
      if (is_at_an_end && right_end(at) != own.value && std::abs(state_.reduced[at]) < perturbation_ / 4) {
        cost_[at] -= std::exchange(state_.reduced[at], 0);
      }
      rest_at(at, right_end(at));
      if (!own.value) continue;
      add_column(at, -own.value, entering_);
      state_.objective += cost_[at] * own.value;
    }
    factor_.solve(entering_);
    suspects_.resize(rows() + 1);
    suspect_count_ = 0;
    is_suspect_.assign(rows(), false);
    for (Index place = 0; place < rows(); ++place) {
      state_.basics[place].value = 0;
      shift_value(place, entering_[place]);
      state_.objective += cost_[state_.basics[place].column] * entering_[place];
    }
    moved_.clear();
    steps_ += 5 * columns();
  }

  // Takes the columns in `moved_` to the right ends of their ranges, and the basis with them.
  void settle_moved() {
    is_saved_ = false;
    bool any = false;
    for (const Index column : moved_) any |= move(column, right_end(column), any);
    steps_ += 2 * count_of(moved_);
    moved_.clear();
    if (any) follow_moves();
  }

  // Whether the column was elsewhere.
  bool move(Index column, double to, bool is_begun) {
    const double distance = to - state_.columns[column].value;
    rest_at(column, to);
    if (!distance) return false;
    if (!is_begun) shift_.reset(rows());
    add_column(column, distance, shift_);
    state_.objective += state_.reduced[column] * distance;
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
      if (!is_pivoted) step_duals(0);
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
    for (const Index place : std::span(suspects_).first(suspect_count_)) {
      const Basic& basic = state_.basics[place];
      const double excess = std::max(basic.range.lower - basic.value, basic.value - basic.range.upper);
      const bool is_outside = excess > kFeasible;
      is_suspect_[place] = is_outside;
      suspects_[kept] = place;
      kept += is_outside;
      if (excess * std::abs(excess) > best_score * basic.weight && is_outside) {
        best_score = excess * excess / basic.weight;
        best = place;
      }
    }
    steps_ += 150 + 2 * suspect_count_ + rows() / 8;
    suspect_count_ = kept;
    return best;
  }

  void compute_pivot_row(Index leaving) {
    solve_for_row(leaving);
    alpha_.resize(columns());
    terms_.clear();
    double norm = 0;
    Index length = 0;
    rho_.for_each([&](Index place) {
      if (std::abs(rho_[place]) < 1e-11) return;
      terms_.push_back({factor_.row_at(place), rho_[place]});
      norm += rho_[place] * rho_[place];
      length += count_of(rows_[factor_.row_at(place)]);
    });
    state_.basics[leaving].weight = norm;
    density_ += 0.1 * (count_of(terms_) / static_cast<double>(rows()) - density_);
    factor_.is_dense = density_ > kDense;
    row_steps_ += length;
    steps_ += 8 * count_of(terms_) + length;
    is_row_dense_ = 3 * length > columns();
    if (!is_row_dense_) return add_sparse_rows(length);
    double* alpha = alpha_.data();
    for (const auto [row, factor] : terms_) {
      for (const auto [column, value] : rows_[row]) alpha[column] += factor * value;
    }
  }

  void add_sparse_rows(Index length) {
    touched_.resize(length);
    Index* next = touched_.data();
    for (const auto [row, factor] : terms_) {
      for (const auto [column, value] : rows_[row]) {
        double& alpha = alpha_[column];
        *next = column;
        next += alpha == 0;
        alpha += factor * value;
        alpha = alpha == 0 ? 1e-200 : alpha;  // It is listed, and must not be listed again.
      }
    }
    touched_.resize(next - touched_.data());
    steps_ += length;
  }

  // Visits at least the columns in which the pivot row is not 0.
  template <class Visit>
  void for_each_in_row(Visit&& visit) {
    if (is_row_dense_) {
      for (Index column = 0, count = columns(); column < count; ++column) visit(column);
    } else {
      for (const Index column : touched_) visit(column);
    }
    steps_ += is_row_dense_ ? columns() / 2 : 2 * count_of(touched_);
  }

  // Takes `theta` times the pivot row off the reduced costs, and clears the row.
  void step_duals(double theta) {
    for_each_in_row([theta, alpha = alpha_.data(), reduced = state_.reduced.data()](Index column) {
      reduced[column] -= theta * std::exchange(alpha[column], 0);
    });
  }

  // The entering column, or kNone. Those in `flipped_` are passed on the way, and go to their other ends.
  Index ratio_test(double slope) {
    breakpoints_.clear();
    flipped_.clear();
    double surely_enough = 1e100;  // No step goes past a column that alone ends the rise.
    const double *alphas = alpha_.data(), *costs = state_.reduced.data(), sign = ray_sign_;
    const float* sides = state_.side.data();
    for_each_in_row([&](Index column) {
      const double side = sides[column], alpha = sign * side * alphas[column];
      // One test stands for two, since nearly all columns fail one of them and nobody can tell which.
      if (std::min(alpha - kLeastAlpha, surely_enough * alpha - side * costs[column]) < 0) [[likely]]
        return;
      const double reduced = std::max(side * costs[column], 0.0);
      breakpoints_.push_back({reduced / alpha, alpha * (ranges_[column].upper - ranges_[column].lower), column});
      if (breakpoints_.back().slope >= slope) surely_enough = std::min(surely_enough, (reduced + tolerance_) / alpha);
    });
    steps_ += 12 * count_of(breakpoints_);
    std::make_heap(breakpoints_.begin(), breakpoints_.end());
    double largest = 0, harris = HUGE_VAL;
    Index last = kNone, best = kNone;
    for (auto end = breakpoints_.end(); end != breakpoints_.begin() && breakpoints_[0].ratio <= harris; --end) {
      std::pop_heap(breakpoints_.begin(), end);
      const auto [ratio, drop, column] = end[-1];
      const double size = std::abs(alpha_[column]);
      if (last == kNone && slope - drop > kFeasible) {
        slope -= drop;
        flipped_.push_back(column);
        largest = std::max(largest, size);
        continue;
      }
      // Among the steps that differ by less than the tolerance, the largest pivot is the safest.
      harris = std::min(harris, ratio + tolerance_ / size);
      if (best == kNone || size > std::abs(alpha_[best])) best = column;
      last = column;
    }
    while (best != kNone && std::abs(alpha_[best]) < 0.01 * std::min(largest, 1.0)) {
      best = flipped_.back();
      flipped_.pop_back();
    }
    return best;
  }

  // False if the row and the column disagree on the pivot, in which case nothing has changed.
  bool pivot(Index leaving, Index entering) {
    entering_.reset(rows());
    add_column(entering, 1, entering_);
    factor_.solve(entering_, rho_);
    const double alpha = entering_[leaving];
    if (!(std::abs(alpha - alpha_[entering]) <= 1e-6 * std::abs(alpha))) return false;
    bool any = false;
    for (const Index column : flipped_) {
      const auto [lower, upper] = ranges_[column];
      any |= move(column, state_.columns[column].value == lower ? upper : lower, any);
    }
    if (any) follow_moves();

    Basic& basic = state_.basics[leaving];
    const Index out = basic.column;
    const double end = ray_sign_ > 0 ? basic.range.upper : basic.range.lower, step = (basic.value - end) / alpha;
    const double theta = ray_sign_ * state_.reduced[entering] / alpha > 0 ? state_.reduced[entering] / alpha : 0;
    state_.objective += theta * alpha * step;
    step_duals(theta);
    support_.clear();
    const double weight = basic.weight, inverse = 1 / alpha;
    entering_.for_each([&](Index place) {
      if (std::abs(entering_[place]) < Factor::kZero) return;
      support_.push_back(place);
      const double ratio = entering_[place] * inverse;
      double& other = state_.basics[place].weight;
      other = std::max(other + ratio * (ratio * weight - 2 * rho_[place]), 1e-4);
      shift_value(place, -step * entering_[place]);
    });
    basic = {entering, state_.columns[entering].value + step, std::max(weight / (alpha * alpha), 1e-4),
             ranges_[entering]};
    state_.columns[out].place = kNone;
    state_.reduced[out] = -theta;
    rest_at(out, end);
    state_.columns[entering] = {0, leaving};
    state_.reduced[entering] = state_.side[entering] = 0;
    suspect(leaving);
    factor_.update(leaving, entering_, support_);
    steps_ += 5 * count_of(support_);
    return true;
  }

  double perturbation_, tolerance_;         // The tolerance is for reduced costs.
  std::vector<double> perturbed_;           // by variable
  std::vector<Index> column_of_;            // by variable; kNone until it is admitted
  std::vector<Index> slack_of_;             // by row
  std::vector<std::vector<Element>> rows_;  // with their slacks
  SparseLists columns_;                     // the same by column, if `has_columns_`
  std::vector<Index> variable_at_;          // by column
  std::vector<double> cost_;                // likewise
  std::vector<Range> ranges_;               // likewise
  State state_, saved_;
  Factor factor_;
  SparseLists basis_;
  bool has_columns_ = false, is_factored_ = false, is_saved_ = false;
  std::vector<Index> moved_, touched_, flipped_, support_;
  std::vector<Index> suspects_;  // places; it has room for one more than all
  Index suspect_count_ = 0;
  std::vector<Element> terms_;  // the rows that make the pivot row, and their factors
  bool is_row_dense_ = false;   // If so, `touched_` is not kept.
  double density_ = 0;          // of the last few rows of the inverse
  std::vector<std::uint8_t> is_suspect_;
  std::vector<std::pair<Index, Range>> held_;  // rows, and their slacks' own ranges
  double held_cost_ = 0;                       // what those add to the objective
  SparseVector rho_, entering_, shift_;        // by place
  std::vector<double> alpha_;                  // by column; 0 between iterations
  std::vector<Breakpoint> breakpoints_;
  double ray_sign_ = 1;
  std::int64_t steps_ = 0, row_steps_ = 0, iterations_ = 0;
};

}  // namespace matchbound::binary
