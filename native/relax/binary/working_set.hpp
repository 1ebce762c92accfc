// Chooses the variables that have a column in the simplex, which is called sifting.
//
// The others are 0 in the LP. They join when the duals price them in, and the dearest leave again when many have
// joined. A variable that is fixed at 0 leaves too, and comes back when it is freed.
#pragma once

#include "relax/binary/dual_bound.hpp"
#include "relax/binary/simplex.hpp"

namespace matchbound::binary {

// How the simplex holds one of DualBound's rows.
struct RowPlace {
  double scale;
  Index place = kNone;  // its number there, if it is active
};

class WorkingSet {
 public:
  WorkingSet(const Trail& trail, const DualBound& bound, const std::vector<RowPlace>& places, DualSimplex& simplex,
             std::uint64_t seed)
      : trail_(trail), bound_(bound), places_(places), simplex_(simplex), is_wanted_(bound.variables()), seed_(seed) {}

  // Admits the variables of least penalty, before the simplex has any of its so many `rows`.
  void admit_first(std::span<const double> penalty, Index rows) {
    std::vector<double> positive;
    std::ranges::copy_if(penalty, std::back_inserter(positive), [](double one) { return one > 0; });
    const double most = margin_of(positive);
    for (Index variable = 0; variable < count_of(penalty); ++variable) {
      is_wanted_[variable] = penalty[variable] <= most;
      if (is_wanted_[variable]) simplex_.admit(variable, {});
    }
    crowded_at_ = simplex_.columns() + rows + usual_spares();
  }

  // Returns the variable's elements by row, but for its choice row. It knows the rows up to the last `update`.
  std::span<const Element> column(Index variable) const { return columns_[variable]; }

  // Frees the variables from this length of the trail on. It must come before the trail shrinks.
  void shrink(Index length) {
    for (; fixed_ > length; --fixed_) {
      const Index variable = variable_of(trail_[fixed_ - 1]);
      if (simplex_.has(variable)) {
        simplex_.set_range(variable, 0, 1);
        zeros_ -= !is_positive(trail_[fixed_ - 1]);
      } else if (is_wanted_[variable]) {
        freed_.push_back(variable);
      }
    }
  }

  // Catches up with the rows and the trail.
  void update(Poll& poll) {
    if (indexed_rows_ != count_of(places_)) {
      columns_.transpose(bound_.rows(), bound_.variables());
      indexed_rows_ = count_of(places_);
      poll.spend(2 * count_of(columns_.elements));
    }
    for (const Index variable : freed_) {
      if (!simplex_.has(variable) && !trail_.is_false(is_one(variable))) admit(variable);
    }
    freed_.clear();
    for (; fixed_ < trail_.size(); ++fixed_) {
      const Index variable = variable_of(trail_[fixed_]);
      const bool is_up = is_positive(trail_[fixed_]);
      if (is_up && !simplex_.has(variable)) admit(variable);
      if (!simplex_.has(variable)) continue;
      simplex_.set_range(variable, is_up, is_up);
      zeros_ += !is_up;
    }
  }

  // The variables at 0 go once the pivots have spent as much on them as that costs. Free ones go only if the last
  // reduced costs are an optimum's, and `tie` is then a difference between two of those that does not matter.
  void dismiss_spare(bool was_optimal, double tie) {
    const std::int64_t row_steps = simplex_.take_row_steps();
    if (4 * zeros_ > simplex_.columns()) wasted_ += row_steps * zeros_ / simplex_.columns();
    const bool is_crowded = was_optimal && simplex_.columns() > crowded_at_;
    if (!is_crowded && wasted_ <= kPassesPerDismissal * simplex_.elements()) return;
    if (is_crowded) choose_wanted(tie);
    const auto is_zero = [&](Index variable) { return variable != kNone && trail_.is_false(is_one(variable)); };
    simplex_.dismiss([&](Index variable) { return !is_wanted_[variable] || is_zero(variable); });
    zeros_ = static_cast<Index>(std::ranges::count_if(simplex_.variables(), is_zero));
    wasted_ = 0;
    if (is_crowded) crowded_at_ = std::max(crowded_at_, simplex_.columns() + usual_spares() / 2);
  }

  // A variable outside the simplex, and by how much it would lower the bound.
  using Candidate = std::pair<double, Index>;

  // Returns those that gain more than `least_gain` at the last prices. In a choice row, that is by undercutting all
  // that are inside; and with `only_best`, just one from each is listed.
  std::vector<Candidate> candidates(double least_gain, bool only_best, Poll& poll) {
    std::vector<Candidate> found;
    if (simplex_.columns() - simplex_.rows() == bound_.variables()) return found;
    find_least_inside();
    candidate_of_.assign(bound_.choice_rows(), kNone);
    for (const Index variable : bound_.live()) {
      const Index choice = bound_.choice_of(variable);
      const double gain = (choice == kNone ? 0 : least_inside_[choice]) - bound_.reduced(variable);
      if (!(gain > least_gain) || !trail_.is_free(variable) || simplex_.has(variable)) continue;
      const Candidate candidate{gain * (1 + 1e-3 * noise(variable)), variable};
      if (only_best && choice != kNone && candidate_of_[choice] != kNone) {
        found[candidate_of_[choice]] = std::max(found[candidate_of_[choice]], candidate);
        continue;
      }
      if (choice != kNone) candidate_of_[choice] = count_of(found);
      found.push_back(candidate);
    }
    poll.spend(2 * simplex_.columns() + count_of(bound_.live()));
    return found;
  }

  // Each candidate goes to 1 at first, which the pivots must mend. So only some are admitted at a time.
  void admit_best(std::vector<Candidate>& candidates) {
    const Index count = std::min(count_of(candidates), usual_spares() / kAdmissionsPerSet);
    std::ranges::partial_sort(candidates, candidates.begin() + count, std::greater());
    for (const auto& [gain, variable] : std::span(candidates).first(count)) admit(variable);
  }

 private:
  static constexpr Index kLeastSpares = 500, kSparesPerRow = 2, kAdmissionsPerSet = 10;
  static constexpr std::int64_t kPassesPerDismissal = 2;

  // Returns how many free variables at 0 the simplex should have.
  Index usual_spares() const { return kLeastSpares + kSparesPerRow * std::max(simplex_.rows(), bound_.choice_rows()); }

  // Returns a number from 0 to 1. Ties are very common, and must not all go to the first bins.
  double noise(Index variable) const { return static_cast<double>(mix(seed_ << 32 | variable) >> 11) * 0x1p-53; }

  // Returns the greatest of the penalties that are worth a column. Sifting does not pay for leaving out a few.
  double margin_of(std::vector<double>& penalties) const {
    if (2 * count_of(penalties) <= 3 * usual_spares()) return HUGE_VAL;
    std::ranges::nth_element(penalties, penalties.begin() + usual_spares());
    return penalties[usual_spares()];
  }

  void admit(Index variable) {
    elements_.clear();
    if (const Index choice = bound_.choice_of(variable); choice != kNone)
      elements_.push_back({places_[choice].place, 1});
    for (const auto [row, entry] : columns_[variable]) {
      if (places_[row].place != kNone) elements_.push_back({places_[row].place, places_[row].scale * entry});
    }
    simplex_.admit(variable, elements_);
    is_wanted_[variable] = true;
  }

  void choose_wanted(double tie) {
    ++seed_;
    std::vector<Index> spares;
    std::ranges::copy_if(simplex_.variables(), std::back_inserter(spares), [&](Index variable) {
      return variable != kNone && trail_.is_free(variable) && !simplex_.is_basic(variable) && !simplex_.value(variable);
    });
    const auto penalty = [&](Index variable) { return bound_.reduced(variable) + tie * noise(variable); };
    std::vector<double> penalties;
    std::ranges::transform(spares, std::back_inserter(penalties), penalty);
    const double most = margin_of(penalties);
    for (const Index variable : spares) is_wanted_[variable] = penalty(variable) <= most;
  }

  void find_least_inside() {
    least_inside_.assign(bound_.choice_rows(), 1e100);
    for (const Index variable : simplex_.variables()) {
      if (variable == kNone || trail_.is_false(is_one(variable)) || bound_.choice_of(variable) == kNone) continue;
      double& least = least_inside_[bound_.choice_of(variable)];
      least = std::min(least, bound_.reduced(variable));
    }
  }

  const Trail& trail_;
  const DualBound& bound_;
  const std::vector<RowPlace>& places_;
  DualSimplex& simplex_;
  SparseLists columns_;  // by variable
  Index indexed_rows_ = kNone;
  std::vector<std::uint8_t> is_wanted_;  // by variable: whether it is in the simplex whenever it is free
  std::vector<Index> freed_;             // wanted variables that have no column
  std::vector<double> least_inside_;     // by choice row
  std::vector<Index> candidate_of_;      // likewise
  std::vector<Element> elements_;
  std::uint64_t seed_;
  Index fixed_ = 0;          // The simplex knows the trail up to here.
  Index zeros_ = 0;          // It has so many variables that it knows to be fixed at 0.
  std::int64_t wasted_ = 0;  // the steps that those have cost
  Index crowded_at_ = 0;     // columns
};

}  // namespace matchbound::binary
