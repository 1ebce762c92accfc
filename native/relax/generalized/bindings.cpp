#include <nanobind/stl/shared_ptr.h>

#include "common/python.hpp"
#include "relax/generalized/branching.hpp"
#include "relax/generalized/bundle.hpp"
#include "relax/generalized/estimate.hpp"
#include "relax/generalized/propagation.hpp"
#include "relax/generalized/subsets.hpp"

namespace matchbound {

namespace {

using namespace generalized;
using SharedSubproblem = std::shared_ptr<const Subproblem>;

// The entries come in any order of edges, but by rising row.
Subproblem first_subproblem(Input<Index> first_edge, Input<std::int64_t> cost, Input<Index> edge_of, Input<Index> row,
                            Input<std::int64_t> value, const std::vector<Wide>& lower, const std::vector<Wide>& upper,
                            Index bins, Index first_side_row, bool is_chained) {
  Subproblem subproblem;
  subproblem.bins = bins;
  subproblem.first_side_row = first_side_row;
  subproblem.is_chained = is_chained;
  subproblem.first_edge = copy_of(first_edge);
  subproblem.item_id.resize(first_edge.size() - 1);
  std::iota(subproblem.item_id.begin(), subproblem.item_id.end(), 0);
  subproblem.settled.assign(subproblem.item_id.size(), kNone);
  subproblem.edges.reserve(cost.size());
  for (Index edge = 0; edge < count_of(cost); ++edge) subproblem.edges.push_back({edge, cost(edge)});
  Groups by_edge = counting_sort(view(edge_of), count_of(cost));
  subproblem.first_entry = std::move(by_edge.start);
  subproblem.entries.reserve(row.size());
  for (const Index at : by_edge.order) subproblem.entries.push_back({row(at), value(at)});
  for (Index id = 0; id < count_of(lower); ++id) subproblem.rows.push_back({id, lower[id], upper[id]});
  return subproblem;
}

template <class Value, class Member, class Field>
Output<Value> column(const std::vector<Member>& members, Field Member::* field) {
  std::vector<Value> values;
  values.reserve(members.size());
  for (const Member& member : members) values.push_back(static_cast<Value>(member.*field));
  return to_numpy(std::move(values));
}

std::pair<double, Output<double>> to_python(Penalties found) {
  return {found.bound, to_numpy(std::move(found.extra))};
}

void bind_subproblem(nb::module_& module) {
  nb::class_<Subproblem>(module, "Subproblem")
      .def(nb::new_(&first_subproblem), array("first_edge"), array("cost"), array("edge"), array("row"), array("value"),
           nb::arg("lower"), nb::arg("upper"), nb::arg("bins"), nb::arg("first_side_row"),
           nb::arg("is_chained") = false)
      .def_prop_ro("items", &Subproblem::items)
      .def_prop_ro("size",
                   [](const Subproblem& subproblem) { return subproblem.edges.size() + subproblem.entries.size(); })
      .def_ro("settled_cost", &Subproblem::settled_cost)
      .def("dearest", &Subproblem::dearest)
      .def("settled", [](const Subproblem& subproblem) { return to_numpy(subproblem.settled); })
      .def("first_edge", [](const Subproblem& subproblem) { return to_numpy(subproblem.first_edge); })
      .def("edge_ids", [](const Subproblem& subproblem) { return column<Index>(subproblem.edges, &Edge::id); })
      .def("row_ids", [](const Subproblem& subproblem) { return column<Index>(subproblem.rows, &Row::id); })
      .def("limits",
           [](const Subproblem& subproblem) {
             std::vector<std::pair<Wide, Wide>> limits;
             for (const Row& row : subproblem.rows) limits.emplace_back(row.lower, row.upper);
             return limits;
           })
      .def("entries",
           [](const Subproblem& subproblem) {
             return std::tuple(to_numpy(subproblem.first_entry), column<Index>(subproblem.entries, &Entry::row),
                               column<std::int64_t>(subproblem.entries, &Entry::value));
           })
      .def("decide",
           [](const Subproblem& subproblem, const std::vector<std::tuple<Index, Index, bool>>& decisions,
              nb::handle check) {
             return run_polled(check, [&](Poll& poll) -> std::optional<Subproblem> {
               Propagation propagation(subproblem);
               for (const auto& [item, id, used] : decisions) {
                 const Index edge = place_of(subproblem.edges, id);
                 if (edge == kNone && (subproblem.settled[item] == id) != used) return std::nullopt;
                 if (edge != kNone) used ? propagation.take(edge) : propagation.drop(edge);
               }
               return propagation.run(poll);
             });
           })
      .def(
          "within",
          [](const Subproblem& subproblem, Input<double> extra, double gap, nb::handle check) {
            return run_polled(check, [&](Poll& poll) {
              Propagation propagation(subproblem);
              for (Index edge = 0; edge < count_of(subproblem.edges); ++edge) {
                if (extra(edge) > gap) propagation.drop(edge);
              }
              return propagation.run(poll);
            });
          },
          array("extra"), nb::arg("gap"), nb::arg("check"))
      .def(
          "rounded",
          [](const Subproblem& subproblem, Input<double> fraction) {
            return to_numpy(subproblem.rounded(view(fraction)));
          },
          array("fraction"))
      .def(
          "solution",
          [](const Subproblem& subproblem, Input<Index> taken) -> std::optional<Output<Index>> {
            if (!subproblem.admits(view(taken))) return std::nullopt;
            return to_numpy(subproblem.completed(view(taken)));
          },
          array("taken"))
      .def(
          "penalties",
          [](const Subproblem& subproblem, Input<double> price) {
            return to_python(item_penalties(subproblem, priced_rows(subproblem), view(price)));
          },
          array("price"))
      .def(
          "estimate",
          [](const Subproblem& subproblem, nb::ndarray<double, nb::ndim<1>, nb::c_contig> price, double enough,
             int rounds, nb::handle check) {
            return to_numpy(run_polled(check, [&](Poll& poll) {
              Estimate estimate(subproblem, {price.data(), price.size()});
              estimate.run(enough, rounds, poll);
              return estimate.fractions();
            }));
          },
          array("price"), nb::arg("enough"), nb::arg("rounds"), nb::arg("check"));
}

void bind_bundle(nb::module_& module) {
  nb::class_<Bundle>(module, "Bundle")
      .def(
          "__init__",
          [](Bundle* self, SharedSubproblem subproblem, Input<double> price) {
            new (self) Bundle(subproblem, view(price));
          },
          nb::arg("subproblem"), array("price"))
      .def("child", [](const Bundle& parent, SharedSubproblem subproblem) { return Bundle(subproblem, parent); })
      .def("ascend",
           [](Bundle& bundle, double enough, int least_rounds, int most_rounds, double worthwhile, nb::handle check) {
             return run_polled(check, [&](Poll& poll) {
               bundle.ascend(enough, least_rounds, most_rounds, worthwhile, poll);
               return poll.spent();
             });
           })
      .def("penalties",
           [](Bundle& bundle, nb::handle check) {
             return to_python(run_polled(check, [&](Poll& poll) { return bundle.penalties(poll); }));
           })
      .def("prices", [](Bundle& bundle) { return to_numpy(bundle.prices()); })
      .def("fractions", [](const Bundle& bundle) { return to_numpy(bundle.fractions()); });
}

// Its methods keep the GIL, so that the trees of several threads can share it.
void bind_edge_branching(nb::module_& module) {
  nb::class_<EdgeBranching>(module, "EdgeBranching")
      .def("__init__", [](EdgeBranching* self, Input<Index> item,
                          Input<double> weight) { new (self) EdgeBranching(copy_of(item), copy_of(weight)); })
      .def("record", &EdgeBranching::record)
      .def("best", [](const EdgeBranching& branching, const Subproblem& subproblem, Input<double> fraction,
                      Index most) { return branching.best(subproblem, view(fraction), most); });
}

}  // namespace

void bind_generalized_relax(nb::module_& module) {
  bind_subproblem(module);
  bind_bundle(module);
  bind_edge_branching(module);
  module.def("minimal_sets", [](Input<std::uint64_t> bits, Index sets, nb::handle check) {
    return to_numpy(run_polled(check, [&](Poll& poll) { return minimal_sets(view(bits), sets, poll); }));
  });
}

}  // namespace matchbound
