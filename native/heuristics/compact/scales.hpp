// The usual sizes of a model's numbers, so that the search need not know their units.
#pragma once

#include <cmath>

#include "relax/compact/model.hpp"

namespace matchbound::compact {

// The mean magnitude of the numbers that are not 0, or else 0.
class Mean {
 public:
  void add(Amount value) {
    total_ += std::abs(static_cast<double>(value));
    count_ += value != 0;
  }
  double value() const { return count_ ? total_ / static_cast<double>(count_) : 0; }

 private:
  double total_ = 0;
  std::int64_t count_ = 0;
};

// Calls `visit(option)` for each allowed option of the item.
template <class Visit>
void for_options(const Model& model, Index item, Visit&& visit) {
  for (Index option = model.start[item]; option < model.start[item + 1]; ++option) {
    if (model.allowed[option]) visit(option);
  }
  if (model.allowed[model.unlisted_option(item)]) visit(model.unlisted_option(item));
}

// What each option adds to a goal's total, as far as that does not depend on the other items.
inline const std::vector<Amount>& own_costs(const Model& model, const Goal& goal) {
  return goal.cost.empty() ? model.usage : goal.cost;
}

// Returns how much an item's choice among its bins usually changes a goal's total: 0 if it never does.
inline double usual_regret(const Model& model, const Goal& goal) {
  const std::vector<Amount>& cost = own_costs(model, goal);
  Mean regret;
  for (Index item = 0; item < model.items; ++item) {
    Amount least = kNoLimit;
    for_options(model, item, [&](Index option) { least = std::min(least, cost[option]); });
    for_options(model, item, [&](Index option) { regret.add(cost[option] - least); });
  }
  return regret.value();
}

// Returns, by row of the model, how much a step that changes it usually does.
inline std::vector<double> usual_terms(const Model& model) {
  std::vector<Mean> by_family(model.first_row.size()), by_row(model.rows());
  for (const Amount usage : model.usage) by_family[0].add(usage);
  for (const auto [family, weight] : model.item_terms.all()) by_family[family].add(weight);
  for (const auto [family, weight] : model.bin_terms.all()) by_family[family].add(weight);
  for (const auto [row, weight] : model.pair_terms.all()) by_row[row].add(weight);
  for (const Index row : model.group_rows.all()) by_row[row] = by_family[0];
  std::vector<double> usual(model.rows());
  for (Index family = 0; family + 1 < count_of(model.first_row); ++family) {
    for (Index row = model.first_row[family]; row < model.first_row[family + 1]; ++row)
      usual[row] = std::max({by_family[family].value(), by_row[row].value(), 1.0});
  }
  return usual;
}

// Returns how much a step usually changes a goal's total by other means than the choice of a bin, or opening one.
inline double usual_side_effect(const Model& model, const Goal& goal) {
  Mean effect;
  for (Index item = 0; item < model.items; ++item) {
    const bool may_go_outside = model.least[item] < model.most[item];
    if (!may_go_outside && goal.kind != Goal::Kind::kSquaredLoads) continue;
    const Amount left_out = goal.left_out.empty() || model.least[item] >= model.wanted[item] ? 0 : goal.left_out[item];
    const Index option = model.start[item] < model.start[item + 1] ? model.start[item] : model.unlisted_option(item);
    const Amount size = model.most[item] ? model.usage[option] >> model.square_shift : 0;
    effect.add(goal.kind == Goal::Kind::kSquaredLoads ? size * size : own_costs(model, goal)[option] - left_out);
  }
  if (goal.has_companions) {
    for (const Amount amount : model.companion_amount) effect.add(amount);
  }
  const std::vector<double> usual = goal.fines.empty() ? std::vector<double>() : usual_terms(model);
  for (Index row = 0; row < count_of(goal.fines); ++row)
    effect.add(std::max<Amount>(goal.fines[row], 0) * static_cast<Amount>(usual[row]));
  return effect.value();
}

struct GoalScale {
  double regret, side_effect, opening;

  GoalScale(const Model& model, const Goal& goal)
      : regret(usual_regret(model, goal)), side_effect(usual_side_effect(model, goal)) {
    Mean mean;
    for (const Amount cost : goal.opening) mean.add(cost);
    opening = mean.value();
  }

  // Whether only the opening and closing of bins can change the total.
  bool is_flat() const { return !regret && !side_effect; }
  double step() const { return is_flat() ? std::max(opening, 1.0) : std::max(regret, side_effect); }
};

}  // namespace matchbound::compact
