// The LP relaxation of a binary program under a trail, and the bound that its duals prove.
//
// The simplex holds only a part of the LP. Rows join it when they are violated, and leave it when idle; working_set.hpp
// does the like for the variables. The bound is always that of dual_bound.hpp, on all the variables, so it holds
// whatever the simplex has done.
#pragma once

#include "relax/binary/counts.hpp"
#include "relax/binary/working_set.hpp"

namespace matchbound::binary {

class LinearBound {
 public:
  // `price` is by the subproblem's rows, and is a guess at their duals; or it is empty.
  LinearBound(const BinaryProgram& program, const Trail& trail, const Counts& counts, std::span<const double> price,
              std::uint64_t seed)
      : rows_(program.rows),
        choice_rows_(program.choice_rows),
        offset_(static_cast<double>(program.offset)),
        unit_(typical(program.cost)),
        simplex_(divided(program.cost, unit_), 1 / unit_, seed),
        bound_(program, trail),
        working_(trail, bound_, places_, simplex_, seed) {
    const bool is_small = count_of(rows_) - choice_rows_ < kFewRows + choice_rows_ / 2;
    std::vector<double> guesses;
    for (const LinearRow& row : rows_) {
      register_row(row);
      const double guess = row.source == kNone || price.empty() ? 0 : price[row.source];
      guesses.push_back(row.lower == row.upper || (guess > 0 ? row.has_lower : row.has_upper) ? guess : 0);
    }
    const std::vector<Index> cheapest = admit_first(guesses);
    for (Index row = 0; row < count_of(rows_); ++row) {
      if (row < choice_rows_) {
        activate(row, cheapest[row]);
      } else if (is_small || rows_[row].lower == rows_[row].upper || guesses[row]) {
        activate(row);
      }
      if (guesses[row]) simplex_.hold_at(simplex_.rows() - 1, guesses[row] / (scale(row) * unit_));
    }
    first_count_ = count_of(rows_);
    for (Index at = 0; at < counts.size(); ++at) {
      auto [row, at_zero] = program.row_counting(counts[at].edges);
      counted_at_zero_.push_back(at_zero);
      add_row(std::move(row));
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
  double scale(Index row) const { return places_[row].scale; }
  double dual(Index place) const { return simplex_.dual(place) * scale(active_[place]) * unit_; }
  double in_simplex_units(double cost) const { return (cost - offset_) / unit_; }
  double unit() const { return unit_; }
  bool is_optimal() const { return outcome_ == DualSimplex::Outcome::kOptimal; }

  // These three are DualBound's, after a finite `solve`.
  std::span<const Index> live() const { return bound_.live(); }
  Index reach(Index variable) const { return bound_.reach(variable); }
  double reduced(Index variable) const { return bound_.reduced(variable); }

  void add_cut(LinearRow cut) {
    add_row(std::move(cut));
    activate(count_of(rows_) - 1);
  }

  const LinearRow& row_of_count(Index count) const { return rows_[first_count_ + count]; }

  // Returns how many of the count's edges the LP takes.
  double value_of_count(Index count) const {
    double sum = counted_at_zero_[count];
    for (const auto [variable, entry] : bound_.live_elements(first_count_ + count)) sum += entry * value(variable);
    return sum;
  }

  // Returns whether the count's limits allow both `floor` and the next number. An unfinished LP may lie outside them.
  bool can_split(Index count, Index floor) const {
    const auto [lower, upper] = bound_.limits(first_count_ + count);
    return lower <= floor - counted_at_zero_[count] && floor - counted_at_zero_[count] < upper;
  }

  // Keeps a count above `floor`, or else at most that.
  void limit_count(Index count, Index floor, bool is_up) {
    const Index row = first_count_ + count;
    replaced_.push_back({row, bound_.limits(row)});
    set_limits(row, narrowed(count, floor, is_up));
    activate_count(count);
  }

  // Returns how many limits on counts are in force.
  Index count_limits() const { return count_of(replaced_); }

  void keep_count_limits(Index kept) {
    for (; count_limits() > kept; replaced_.pop_back()) set_limits(replaced_.back().first, replaced_.back().second);
  }

  // Gives the count a row in the simplex. That takes a new factorisation, which several counts can share.
  void activate_count(Index count) {
    if (places_[first_count_ + count].place == kNone) activate(first_count_ + count);
  }

  // As DualSimplex::probe, for that limit on a count.
  double probe_count(Index count, Index floor, bool is_up, double cutoff, std::int64_t max_iterations, Poll& poll) {
    activate_count(count);
    const auto [lower, upper] = narrowed(count, floor, is_up);
    return simplex_.probe_row(places_[first_count_ + count].place, lower, upper, cutoff, max_iterations, poll);
  }

  void drop_idle_rows() {
    std::vector<bool> is_kept(active_.size());
    Index kept = 0;
    for (Index place = 0; place < count_of(is_kept); ++place) {
      const Index row = active_[place];
      is_kept[place] = !simplex_.is_row_basic(place) || rows_[row].lower == rows_[row].upper;
      places_[row].place = is_kept[place] ? kept : kNone;
      if (is_kept[place]) active_[kept++] = row;
    }
    if (kept < count_of(active_)) simplex_.keep_rows(is_kept);
    active_.resize(kept);
    idle_after_ = kept + kFewRows + kept / 4;
  }

  // Frees the variables from this length of the trail on. It must come before the trail shrinks.
  void shrink(Index length) {
    bound_.shrink(length);
    working_.shrink(length);
  }

  // The bound; infinite if there is no solution. It may stop once that is above `enough`.
  double solve(double enough, Poll& poll) {
    working_.update(poll);
    if (count_of(active_) > idle_after_) drop_idle_rows();
    working_.dismiss_spare(is_optimal(), kTie * unit_);
    double cutoff = in_simplex_units(enough + 0.01) + 5 * simplex_.perturbation() * (2 + choice_rows_);
    while (true) {
      outcome_ = simplex_.solve(cutoff, kLeastIterations + 20 * std::int64_t{simplex_.rows()}, poll);
      if (is_optimal() && activate_violated(poll)) continue;
      std::vector<WorkingSet::Candidate> candidates;
      const bool is_infeasible = outcome_ == DualSimplex::Outcome::kInfeasible;
      if (is_infeasible) {
        if (evaluate(true, poll) > 0) return HUGE_VAL;
        candidates = working_.candidates(kLeastAlongRay, false, poll);
      }
      const double bound = evaluate(false, poll);
      if (bound > enough || outcome_ == DualSimplex::Outcome::kUnfinished) return bound;
      if (is_infeasible) {
        // The variables that would stop the ray first are those that a ratio test would have taken.
        for (auto& [gain, variable] : candidates) gain /= std::max(reduced(variable), 0.0) + kTie * unit_;
      } else {
        candidates = working_.candidates(kLeastGain * simplex_.perturbation() * unit_, true, poll);
      }
      working_.admit_best(candidates);
      if (!candidates.empty()) continue;
      if (outcome_ != DualSimplex::Outcome::kAboveCutoff) return bound;
      cutoff = HUGE_VAL;  // The perturbation has made the objective look higher than it is.
    }
  }

 private:
  static constexpr Index kFewRows = 40, kLeastIterations = 2000;
  static constexpr double kTie = 1e-4;      // of a typical cost
  static constexpr double kLeastGain = 30;  // perturbations, of which a dual may hold many
  static constexpr double kLeastAlongRay = 1e-9;

  static double typical(std::span<const std::int64_t> cost) {
    std::vector<double> sizes;
    for (const std::int64_t one : cost) {
      if (one) sizes.push_back(std::abs(static_cast<double>(one)));
    }
    const auto middle = sizes.begin() + sizes.size() / 3;
    std::ranges::nth_element(sizes, middle);
    return sizes.empty() ? 1 : *middle;
  }

  static std::vector<double> divided(std::span<const std::int64_t> cost, double unit) {
    std::vector<double> shares(cost.begin(), cost.end());
    for (double& one : shares) one /= unit;
    return shares;
  }

  void register_row(const LinearRow& row) {
    double largest = 1;
    for (const Summand& one : row.summands) largest = std::max(largest, std::abs(static_cast<double>(one.value)));
    places_.push_back({std::ldexp(1, -std::ilogb(largest))});
  }

  void add_row(LinearRow row) {
    register_row(row);
    bound_.add_row(row);
    rows_.push_back(std::move(row));
  }

  Limits narrowed(Index count, Index floor, bool is_up) const {
    const auto [lower, upper] = bound_.limits(first_count_ + count);
    const double most = floor - counted_at_zero_[count];
    return is_up ? Limits{std::max(lower, most + 1), upper} : Limits{lower, std::min(upper, most)};
  }

  void set_limits(Index row, Limits limits) {
    bound_.set_limits(row, limits);
    const auto [lower, upper] = simplex_limits(row);
    if (places_[row].place != kNone) simplex_.set_limits(places_[row].place, lower, upper);
  }

  // A side that nothing can break gets room to spare, so that it never has a dual.
  Limits simplex_limits(Index row) const {
    const LinearRow& own = rows_[row];
    const auto [least, most] = bound_.limits(row);
    const double lower = scale(row) * least - (!own.has_lower && least == static_cast<double>(own.lower));
    const double upper = scale(row) * most + (!own.has_upper && most == static_cast<double>(own.upper));
    return {lower, std::max(lower, upper)};
  }

  void activate(Index row, Index basic = kNone) {
    std::vector<Element> elements;
    for (const auto [variable, value] : rows_[row].summands) {
      if (simplex_.has(variable)) elements.push_back({variable, scale(row) * static_cast<double>(value)});
    }
    const auto [lower, upper] = simplex_limits(row);
    simplex_.add_row(std::move(elements), lower, upper, basic);
    places_[row].place = count_of(active_);
    active_.push_back(row);
  }

  // Whether there were any.
  bool activate_violated(Poll& poll) {
    if (active_.size() == rows_.size()) return false;
    sums_.assign(rows_.size(), 0);
    for (const Index variable : simplex_.variables()) {
      const double x = variable == kNone ? 0 : value(variable);
      if (x < 1e-9) continue;
      for (const auto [row, entry] : working_.column(variable)) sums_[row] += x * entry;
      poll.spend(count_of(working_.column(variable)));
    }
    poll.spend(2 * simplex_.columns() + 2 * count_of(rows_));
    const std::size_t before = active_.size();
    for (Index row = choice_rows_; row < count_of(rows_); ++row) {
      const auto [lower, upper] = bound_.limits(row);
      const double excess = std::max(lower - sums_[row], sums_[row] - upper);
      if (places_[row].place == kNone && excess * scale(row) > 1e-6) activate(row);
    }
    return active_.size() > before;
  }

  // Starts the simplex on the variables that cost least at the guessed duals, and returns each choice row's cheapest.
  std::vector<Index> admit_first(std::span<const double> guesses) {
    std::vector<double> penalty(bound_.variables());
    for (Index variable = 0; variable < count_of(penalty); ++variable)
      penalty[variable] = unit_ * simplex_.cost(variable);
    for (Index row = choice_rows_; row < count_of(rows_); ++row) {
      if (!guesses[row]) continue;
      for (const auto [variable, entry] : bound_.live_elements(row)) penalty[variable] -= guesses[row] * entry;
    }
    std::vector<Index> cheapest;
    for (const LinearRow& row : std::span(rows_).first(choice_rows_)) {
      cheapest.push_back(
          std::ranges::min(row.summands, {}, [&](Summand one) { return penalty[one.variable]; }).variable);
      const double least = penalty[cheapest.back()];
      for (const Summand& one : row.summands) penalty[one.variable] -= least;
    }
    working_.admit_first(penalty, count_of(rows_));
    return cheapest;
  }

  // The bound at the simplex's duals; or along its ray with no costs, where any positive bound is a contradiction.
  double evaluate(bool along_ray, Poll& poll) {
    prices_.clear();
    for (Index place = choice_rows_; place < count_of(active_); ++place) {
      prices_.push_back({active_[place], along_ray ? simplex_.ray(place) * scale(active_[place]) : dual(place)});
    }
    return bound_.evaluate(prices_, !along_ray, poll);
  }

  std::vector<LinearRow> rows_;  // the program's, the counts', and then the cuts
  Index choice_rows_;
  double offset_, unit_;
  DualSimplex simplex_;
  DualSimplex::Outcome outcome_ = DualSimplex::Outcome::kUnfinished;
  DualBound bound_;
  std::vector<RowPlace> places_;  // by row
  WorkingSet working_;
  std::vector<double> sums_;  // by row
  std::vector<Index> active_;
  std::vector<Element> prices_;
  Index first_count_ = 0;  // The rows of the counts begin here.
  std::vector<Index> counted_at_zero_;
  std::vector<std::pair<Index, Limits>> replaced_;  // rows of counts, and the limits that they had before
  Index idle_after_ = std::numeric_limits<Index>::max();
};

}  // namespace matchbound::binary
