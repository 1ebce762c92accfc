// Reads the compact model from its Python records.
#pragma once

#include "common/python.hpp"
#include "relax/compact/model.hpp"

namespace matchbound::compact {

template <class T>
Input<T> field(nb::handle record, const char* name) {
  return nb::cast<Input<T>>(record.attr(name), false);
}

inline std::vector<std::uint8_t> flags_of(nb::handle record, const char* name) {
  const Input<bool> flags = field<bool>(record, name);
  return {flags.data(), flags.data() + flags.size()};
}

inline Lists<Term> terms_of(nb::handle terms, Index keys) {
  const auto key = field<Index>(terms, "key"), target = field<Index>(terms, "target");
  const auto weight = field<Amount>(terms, "weight");
  return {view(key), keys, [&](Index at) { return Term{target.data()[at], weight.data()[at]}; }};
}

inline ItemPairs item_pairs_of(nb::handle pairs) {
  return {copy_of(field<Index>(pairs, "one")), copy_of(field<Index>(pairs, "other"))};
}

inline PairList pairs_of(nb::handle pairs) {
  return {copy_of(field<Index>(pairs, "item")), copy_of(field<Index>(pairs, "bin"))};
}

// Copies a `CompactModel` of relax/compact/model.py.
inline Model model_of(nb::handle given) {
  Model model;
  const nb::object options = given.attr("options"), limits = given.attr("limits");
  model.least = copy_of(field<Index>(given, "least"));
  model.wanted = copy_of(field<Index>(given, "wanted"));
  model.most = copy_of(field<Index>(given, "most"));
  model.may_close = flags_of(given, "may_close");
  model.max_open = nb::cast<Index>(given.attr("max_open"));
  model.items = count_of(model.least);
  model.bins = count_of(model.may_close);
  model.start = copy_of(field<Index>(options, "start"));
  model.bin = copy_of(field<Index>(options, "bin"));
  model.allowed = flags_of(given, "allowed");
  model.usage = copy_of(field<Amount>(given, "usage"));
  model.pinned = pairs_of(given.attr("pinned"));

  model.lower = copy_of(field<Amount>(limits, "lower"));
  model.upper = copy_of(field<Amount>(limits, "upper"));
  for (const std::int8_t scope : copy_of(field<std::int8_t>(limits, "scope"))) model.scope.push_back(Scope{scope});
  model.owner = copy_of(field<Index>(limits, "owner"));
  model.first_row = copy_of(field<Index>(limits, "first_row"));
  model.item_terms = terms_of(limits.attr("item_terms"), model.items);
  model.bin_terms = terms_of(limits.attr("bin_terms"), model.bins);
  model.pair_terms = terms_of(limits.attr("pair_terms"), count_of(model.usage));
  const auto grouped = field<Index>(limits, "grouped_bin"), group_row = field<Index>(limits, "group_row");
  model.group_rows = {view(grouped), model.bins, [&](Index at) { return group_row.data()[at]; }};

  const nb::object needs = given.attr("needs");
  const auto need = field<Index>(needs, "row"), helper = field<Index>(needs, "friend"),
             helped = field<Index>(needs, "row_of_friend");
  std::vector<Index> needy;
  for (const Index row : view(need)) needy.push_back(model.owner[row]);
  model.needs_of = {needy, model.items, [&](Index at) { return need.data()[at]; }};
  model.needs_with = {view(helper), model.items, [&](Index at) { return helped.data()[at]; }};
  model.friends = {view(helped), model.rows(), [&](Index at) { return helper.data()[at]; }};

  model.clashes = item_pairs_of(given.attr("clashes"));
  model.companions = item_pairs_of(given.attr("companions"));
  model.companion_amount = copy_of(field<Amount>(given.attr("companions"), "amount"));
  model.square_shift = nb::cast<int>(given.attr("square_shift"));
  for (const nb::handle goal : given.attr("goals")) {
    model.goals.push_back({Goal::Kind{nb::cast<int>(goal.attr("kind"))}, copy_of(field<Amount>(goal, "cost")),
                           copy_of(field<Amount>(goal, "left_out")), copy_of(field<Amount>(goal, "opening")),
                           nb::cast<bool>(goal.attr("has_companions")), copy_of(field<Amount>(goal, "fines"))});
  }
  return model;
}

}  // namespace matchbound::compact
