#include <nanobind/stl/shared_ptr.h>

#include "common/python.hpp"
#include "relax/generalized/bundle.hpp"
#include "relax/generalized/estimate.hpp"
#include "relax/generalized/propagation.hpp"

namespace matchbound {

namespace {

using namespace generalized;
using SharedCore = std::shared_ptr<const Core>;

// The entries come in any order of edges, but by rising row.
Core first_core(Input<Index> first_edge, Input<std::int64_t> cost, Input<Index> edge_of, Input<Index> row,
                Input<std::int64_t> value, const std::vector<Wide>& lower, const std::vector<Wide>& upper, Index bins,
                Index first_side_row) {
  Core core;
  core.bins = bins;
  core.first_side_row = first_side_row;
  core.first_edge = copy_of(first_edge);
  core.item_id.resize(first_edge.size() - 1);
  std::iota(core.item_id.begin(), core.item_id.end(), 0);
  core.settled.assign(core.item_id.size(), kNone);
  core.edges.reserve(cost.size());
  for (Index edge = 0; edge < count_of(cost); ++edge) core.edges.push_back({edge, cost(edge)});
  Groups by_edge = counting_sort(view(edge_of), count_of(cost));
  core.first_entry = std::move(by_edge.start);
  core.entries.reserve(row.size());
  for (const Index at : by_edge.order) core.entries.push_back({row(at), value(at)});
  for (Index id = 0; id < count_of(lower); ++id) core.rows.push_back({id, lower[id], upper[id]});
  return core;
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

void bind_core(nb::module_& module) {
  nb::class_<Core>(module, "Core")
      .def(nb::new_(&first_core), array("first_edge"), array("cost"), array("edge"), array("row"), array("value"),
           nb::arg("lower"), nb::arg("upper"), nb::arg("bins"), nb::arg("first_side_row"))
      .def_prop_ro("items", &Core::items)
      .def_prop_ro("size", [](const Core& core) { return core.edges.size() + core.entries.size(); })
      .def_ro("settled_cost", &Core::settled_cost)
      .def("dearest", &Core::dearest)
      .def("settled", [](const Core& core) { return to_numpy(core.settled); })
      .def("first_edge", [](const Core& core) { return to_numpy(core.first_edge); })
      .def("edge_ids", [](const Core& core) { return column<Index>(core.edges, &Edge::id); })
      .def("row_ids", [](const Core& core) { return column<Index>(core.rows, &Row::id); })
      .def("limits",
           [](const Core& core) {
             std::vector<std::pair<Wide, Wide>> limits;
             for (const Row& row : core.rows) limits.emplace_back(row.lower, row.upper);
             return limits;
           })
      .def("entries",
           [](const Core& core) {
             return std::tuple(to_numpy(core.first_entry), column<Index>(core.entries, &Entry::row),
                               column<std::int64_t>(core.entries, &Entry::value));
           })
      .def(
          "counting",
          [](const Core& core, Index id, Input<Index> edges, Input<Index> items, Wide lower, Wide upper) {
            Index already = 0;
            for (Index at = 0; at < count_of(edges); ++at) already += core.settled[items(at)] == edges(at);
            return core.counting(id, view(edges), lower - already, upper - already);
          },
          nb::arg("id"), array("edges"), array("items"), nb::arg("lower"), nb::arg("upper"))
      .def("decide",
           [](const Core& core, const std::vector<std::tuple<Index, Index, bool>>& decisions, nb::handle check) {
             return run_polled(check, [&](Poll& poll) -> std::optional<Core> {
               Propagation propagation(core);
               for (const auto& [item, id, used] : decisions) {
                 const Index edge = place_of(core.edges, id);
                 if (edge == kNone && (core.settled[item] == id) != used) return std::nullopt;
                 if (edge != kNone) used ? propagation.take(edge) : propagation.drop(edge);
               }
               return propagation.run(poll);
             });
           })
      .def(
          "within",
          [](const Core& core, Input<double> extra, double gap, nb::handle check) {
            return run_polled(check, [&](Poll& poll) {
              Propagation propagation(core);
              for (Index edge = 0; edge < count_of(core.edges); ++edge) {
                if (extra(edge) > gap) propagation.drop(edge);
              }
              return propagation.run(poll);
            });
          },
          array("extra"), nb::arg("gap"), nb::arg("check"))
      .def(
          "rounded", [](const Core& core, Input<double> share) { return to_numpy(core.rounded(view(share))); },
          array("share"))
      .def(
          "solution",
          [](const Core& core, Input<Index> taken) -> std::optional<Output<Index>> {
            if (!core.admits(view(taken))) return std::nullopt;
            return to_numpy(core.completed(view(taken)));
          },
          array("taken"))
      .def(
          "penalties",
          [](const Core& core, Input<double> price) {
            return to_python(item_penalties(core, priced_rows(core), view(price)));
          },
          array("price"))
      .def(
          "estimate",
          [](const Core& core, nb::ndarray<double, nb::ndim<1>, nb::c_contig> price, double enough, int rounds,
             nb::handle check) {
            return to_numpy(run_polled(check, [&](Poll& poll) {
              Estimate estimate(core, {price.data(), price.size()});
              estimate.run(enough, rounds, poll);
              return estimate.shares();
            }));
          },
          array("price"), nb::arg("enough"), nb::arg("rounds"), nb::arg("check"));
}

void bind_bundle(nb::module_& module) {
  nb::class_<Bundle>(module, "Bundle")
      .def(
          "__init__", [](Bundle* self, SharedCore core, Input<double> price) { new (self) Bundle(core, view(price)); },
          nb::arg("core"), array("price"))
      .def("child", [](const Bundle& parent, SharedCore core) { return Bundle(core, parent); })
      .def("ascend",
           [](Bundle& bundle, double enough, int least_rounds, int most_rounds, double worthwhile, nb::handle check) {
             return run_polled(
                 check, [&](Poll& poll) { return bundle.ascend(enough, least_rounds, most_rounds, worthwhile, poll); });
           })
      .def("penalties",
           [](Bundle& bundle, nb::handle check) {
             return to_python(run_polled(check, [&](Poll& poll) { return bundle.penalties(poll); }));
           })
      .def("shares", [](const Bundle& bundle) { return to_numpy(bundle.shares()); });
}

}  // namespace

void bind_generalized_relax(nb::module_& module) {
  bind_core(module);
  bind_bundle(module);
}

}  // namespace matchbound
