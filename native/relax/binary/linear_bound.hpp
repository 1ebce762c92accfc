// The LP relaxation of a binary program under a trail, and the bound that its duals prove.
//
// For any duals y, with d = c - y A, a solution costs at least
//
//     sum over rows of y * (lower if y > 0, else upper)  +  sum over variables of min(d * x) over x's range.
//
// That is evaluated here on the program's own integers, with each term lowered by more than rounding can have added. So
// the bound holds whatever the simplex has done. Rows join the LP when they are violated, and leave it when idle.
#pragma once

#include "relax/binary/simplex.hpp"
#include "relax/binary/trail.hpp"

namespace matchbound::binary {

class LinearBound {
 public:
  // `price` is by the subproblem's rows, and is a guess at their duals; or it is empty.
  LinearBound(const BinaryProgram& program, const Trail& trail, std::span<const double> price, std::uint64_t seed)
      : trail_(trail),
        rows_(program.rows),
        choice_rows_(program.choice_rows),
        cost_(program.cost.begin(), program.cost.end()),
        offset_(static_cast<double>(program.offset)),
        unit_(typical(cost_)),
        simplex_(divided(cost_, unit_), 1 / unit_, seed),
        pool_columns_(cost_.size()),
        reduced_(cost_.size()) {
    const bool is_small = count_of(rows_) - choice_rows_ < kFewRows + choice_rows_ / 2;
    const auto guess_for = [&](const LinearRow& row) {
      const double guess = row.source == kNone || price.empty() ? 0 : price[row.source];
      return row.lower == row.upper || (guess > 0 ? row.has_lower : row.has_upper) ? guess : 0;
    };
    for (Index variable = 0; variable < count_of(cost_); ++variable)
      reduced_[variable] = unit_ * simplex_.cost(variable);
    for (const LinearRow& row : rows_) {
      const double guess = guess_for(row);
      for (const auto [variable, value] : std::span(row.summands).first(guess ? row.summands.size() : 0))
        reduced_[variable] -= guess * static_cast<double>(value);
    }
    for (Index row = 0; row < count_of(rows_); ++row) {
      register_row(row);
      const double guess = guess_for(rows_[row]);
      if (row < choice_rows_ || is_small || rows_[row].lower == rows_[row].upper || guess) activate(row);
      if (guess) simplex_.hold_at(simplex_.rows() - 1, guess / (scale_[row] * unit_));
    }
  }

  DualSimplex& simplex() { return simplex_; }
  double value(Index variable) const { return simplex_.value(variable); }
  double value_of(Literal literal) const {
    const double x = value(variable_of(literal));
    return is_positive(literal) ? x : 1 - x;
  }
  const std::vector<LinearRow>& rows() const { return rows_; }
  // By the simplex's rows.
  const std::vector<Index>& active_rows() const { return active_; }
  double scale(Index row) const { return scale_[row]; }
  double dual(Index place) const { return simplex_.dual(place) * scale_[active_[place]] * unit_; }
  double in_simplex_units(double cost) const { return (cost - offset_) / unit_; }
  // How many rows and cuts a variable is in, but for its choice row.
  Index reach(Index variable) const { return count_of(pool_columns_[variable]); }
  double unit() const { return unit_; }
  bool is_optimal() const { return outcome_ == DualSimplex::Outcome::kOptimal; }

  // After a finite `solve`: a solution in which this free variable has the value that its reduced cost does not
  // favour costs at least this much more than the bound. The sign is that of the reduced cost.
  double reduced(Index variable) const { return reduced_[variable]; }

  void add_cut(LinearRow cut) {
    rows_.push_back(std::move(cut));
    register_row(count_of(rows_) - 1);
    activate(count_of(rows_) - 1);
  }

  void drop_idle_rows() {
    std::vector<bool> is_kept(active_.size());
    Index kept = 0;
    for (Index place = 0; place < count_of(is_kept); ++place) {
      const Index row = active_[place];
      is_kept[place] = is_active_[row] = !simplex_.is_row_basic(place) || rows_[row].lower == rows_[row].upper;
      if (is_kept[place]) active_[kept++] = row;
    }
    if (kept < count_of(active_)) simplex_.keep_rows(is_kept);
    active_.resize(kept);
    idle_after_ = kept + kFewRows + kept / 4;
  }

  // Frees the variables from this length of the trail on. It must come before the trail shrinks.
  void shrink(Index length) {
    for (; fixed_ > length; --fixed_) simplex_.set_range(variable_of(trail_[fixed_ - 1]), 0, 1);
  }

  // The bound; infinite if there is no solution. It may stop once that is above `enough`.
  double solve(double enough, Poll& poll) {
    for (; fixed_ < trail_.size(); ++fixed_) {
      simplex_.set_range(variable_of(trail_[fixed_]), is_positive(trail_[fixed_]), is_positive(trail_[fixed_]));
    }
    if (count_of(active_) > idle_after_) drop_idle_rows();
    double cutoff = in_simplex_units(enough + 0.01) + 5 * simplex_.perturbation() * (2 + choice_rows_);
    while (true) {
      outcome_ = simplex_.solve(cutoff, kLeastIterations + 20 * std::int64_t{simplex_.rows()}, poll);
      if (is_optimal() && activate_violated(poll)) continue;
      if (outcome_ == DualSimplex::Outcome::kInfeasible && evaluate(true, poll) > 0) return HUGE_VAL;
      const double bound = evaluate(false, poll);
      if (bound > enough || outcome_ != DualSimplex::Outcome::kAboveCutoff) return bound;
      cutoff = HUGE_VAL;  // The perturbation has made the objective look higher than it is.
    }
  }

 private:
  static constexpr Index kFewRows = 40, kLeastIterations = 2000;
  static constexpr double kRounding = 0x1p-52;

  static double typical(std::vector<double> cost) {
    std::erase(cost, 0.0);
    const auto middle = cost.begin() + cost.size() / 3;
    std::ranges::nth_element(cost, middle, {}, [](double one) { return std::abs(one); });
    return cost.empty() ? 1 : std::abs(*middle);
  }

  static std::vector<double> divided(std::vector<double> cost, double unit) {
    for (double& one : cost) one /= unit;
    return cost;
  }

  void register_row(Index row) {
    double largest = 1;
    for (const Summand& one : rows_[row].summands)
      largest = std::max(largest, std::abs(static_cast<double>(one.value)));
    scale_.push_back(std::ldexp(1, -std::ilogb(largest)));
    limits_.push_back({static_cast<double>(rows_[row].lower), static_cast<double>(rows_[row].upper)});
    is_active_.push_back(false);
    if (row < choice_rows_) return;
    for (const auto [variable, value] : rows_[row].summands) {
      pool_columns_[variable].push_back({row, static_cast<double>(value)});
    }
  }

  void activate(Index row) {
    std::vector<Element> elements;
    Index cheapest = kNone;
    elements.reserve(rows_[row].summands.size());
    for (const auto [variable, value] : rows_[row].summands) {
      elements.push_back({variable, scale_[row] * static_cast<double>(value)});
      if (row < choice_rows_ && (cheapest == kNone || reduced_[variable] < reduced_[cheapest])) cheapest = variable;
    }
    // A side that nothing can break gets room to spare, so that it never has a dual.
    const double lower = scale_[row] * limits_[row].first - !rows_[row].has_lower;
    const double upper = scale_[row] * limits_[row].second + !rows_[row].has_upper;
    simplex_.add_row(std::move(elements), lower, std::max(lower, upper), cheapest);
    active_.push_back(row);
    is_active_[row] = true;
  }

  // Whether there were any.
  bool activate_violated(Poll& poll) {
    if (active_.size() == rows_.size()) return false;
    sums_.assign(rows_.size(), 0);
    for (Index variable = 0; variable < count_of(cost_); ++variable) {
      const double x = value(variable);
      if (x < 1e-9) continue;
      for (const auto [row, entry] : pool_columns_[variable]) sums_[row] += x * entry;
      poll.spend(count_of(pool_columns_[variable]));
    }
    poll.spend(2 * count_of(cost_) + 2 * count_of(rows_));
    const std::size_t before = active_.size();
    for (Index row = choice_rows_; row < count_of(rows_); ++row) {
      const double excess = std::max(limits_[row].first - sums_[row], sums_[row] - limits_[row].second);
      if (!is_active_[row] && excess * scale_[row] > 1e-6) activate(row);
    }
    return active_.size() > before;
  }

  // The bound at the simplex's duals; or along its ray with no costs, where any positive bound is a contradiction.
  double evaluate(bool along_ray, Poll& poll) {
    double total = along_ray ? 0 : offset_, lost = 0;
    double size = along_ray ? 0 : std::abs(offset_), terms = 4;
    magnitude_.resize(cost_.size());
    for (Index at = 0; at < count_of(cost_); ++at) magnitude_[at] = std::abs(reduced_[at] = along_ray ? 0 : cost_[at]);
    // Each addition's rounding error is found exactly (Knuth's two-sum), so only that of `lost` grows with the terms.
    const auto add = [&](double term) {
      const double sum = total + term, taken = sum - total;
      lost += (total - (sum - taken)) + (term - taken);
      total = sum, size += std::abs(term), ++terms;
    };
    for (Index place = 0; place < count_of(active_); ++place) {
      const Index row = active_[place];
      const double y = along_ray ? simplex_.ray(place) * scale_[row] : dual(place);
      if (!y || !std::isfinite(y)) continue;
      add(y * (y > 0 ? limits_[row].first : limits_[row].second));
      for (const auto [variable, entry] : rows_[row].summands) {
        const double paid = y * static_cast<double>(entry);
        reduced_[variable] -= paid;
        magnitude_[variable] += std::abs(paid);
      }
      poll.spend(4 + 2 * count_of(rows_[row].summands));
    }
    for (Index at = 0; at < count_of(cost_); ++at) {
      if (trail_.is_false(is_one(at))) continue;
      const double error = kRounding * (5 + count_of(pool_columns_[at])) * magnitude_[at];
      if ((reduced_[at] -= error) < 0 || trail_.is_true(is_one(at))) add(reduced_[at]);
    }
    poll.spend(3 * count_of(cost_));
    return total + lost - (2 + kRounding * terms * terms) * kRounding * size;
  }

  const Trail& trail_;
  std::vector<LinearRow> rows_;  // the program's, and then the cuts
  Index choice_rows_;
  std::vector<double> cost_;
  double offset_, unit_;
  DualSimplex simplex_;
  DualSimplex::Outcome outcome_ = DualSimplex::Outcome::kUnfinished;
  std::vector<std::vector<Element>> pool_columns_;
  std::vector<std::pair<double, double>> limits_;
  std::vector<double> scale_, sums_;  // by row
  std::vector<bool> is_active_;
  std::vector<Index> active_;
  std::vector<double> reduced_, magnitude_;  // by variable
  Index fixed_ = 0;                          // The simplex knows the trail up to here.
  Index idle_after_ = std::numeric_limits<Index>::max();
};

}  // namespace matchbound::binary
