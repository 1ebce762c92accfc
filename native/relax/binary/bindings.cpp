#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/variant.h>

#include "common/python.hpp"
#include "relax/binary/branch_and_cut.hpp"
#include "relax/binary/nogoods.hpp"

namespace matchbound {

namespace {

using namespace binary;
using SharedSubproblem = std::shared_ptr<const Subproblem>;
using EdgeTables = std::vector<nb::ndarray<const Index, nb::ndim<2>, nb::c_contig, nb::device::cpu>>;

using History = nb::ndarray<double, nb::shape<-1, 4>, nb::c_contig>;

std::span<Pseudocosts::Entry> pseudocosts_in(const History& history) {
  return {reinterpret_cast<Pseudocosts::Entry*>(history.data()), history.shape(0)};
}

std::vector<BinClass> classes_of(const EdgeTables& tables) {
  std::vector<BinClass> classes;
  for (const auto& table : tables)
    classes.push_back({static_cast<Index>(table.shape(1)), {table.data(), table.data() + table.size()}});
  return classes;
}

// The ids of the edges of the search's latest solution, by item id.
template <class Search>
std::optional<Output<Index>> take_solution(Search& search) {
  const std::vector<Index> taken = search.take_solution();
  if (taken.empty()) return std::nullopt;
  return to_numpy(search.program().subproblem->completed(taken));
}

// A variable's key, or a count's edge ids and its floor; whether the side in hand is up; whether the other is open; and
// the bound.
using ListedSubject = std::variant<Index, std::pair<std::vector<Index>, Index>>;
using ListedDecision = std::tuple<ListedSubject, bool, bool, double>;

ListedSubject listed(const BranchAndCut& search, const Subject& subject) {
  if (!subject.is_count) return search.program().key_of[subject.id];
  std::vector<Index> ids;
  for (const Index edge : search.counts()[subject.id].edges) ids.push_back(search.program().subproblem->edges[edge].id);
  return std::pair(std::move(ids), subject.floor);
}

ListedDecision listed(const BranchAndCut& search, const BranchAndCut::Decision& decision) {
  return {listed(search, decision.subject), decision.is_up, decision.is_open, decision.bound};
}

void bind_branch_and_cut(nb::module_& module) {
  nb::class_<BranchAndCut>(module, "BranchAndCut")
      .def(
          "__init__",
          [](BranchAndCut* self, SharedSubproblem subproblem, const EdgeTables& classes,
             const std::vector<std::pair<Input<std::int64_t>, Wide>>& knapsacks, Input<double> price,
             Index first_deferred, std::uint64_t seed,
             const std::vector<std::tuple<std::vector<Index>, Index, bool>>& counted,
             std::optional<Index> first_preferred) {
            std::vector<Pool> pools;
            for (const auto& [load, capacity] : knapsacks) pools.push_back({view(load), capacity});
            std::vector<EdgeLimit> limits;
            for (const auto& [ids, limit, is_at_least] : counted) limits.push_back({ids, limit, is_at_least});
            new (self) BranchAndCut(subproblem, classes_of(classes), pools, limits, view(price),
                                    {first_preferred.value_or(first_deferred), first_deferred}, seed);
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg("limits") = nb::list(),
          nb::arg("first_preferred") = nb::none())
      .def_prop_ro("is_finished", &BranchAndCut::is_finished)
      .def_prop_ro("nodes", &BranchAndCut::nodes)
      .def("bound_root",
           [](BranchAndCut& search, double enough, int cut_rounds, std::int64_t limit, nb::handle check) {
             auto [found, work] = run_polled(check, [&](Poll& poll) {
               auto penalties = search.bound_root(enough, cut_rounds, limit, poll);
               return std::pair(std::move(penalties), poll.spent());
             });
             return std::tuple(found.bound, to_numpy(std::move(found.extra)), work);
           })
      .def("prices", [](const BranchAndCut& search) { return to_numpy(search.root().prices()); })
      .def("fractions", [](const BranchAndCut& search) { return to_numpy(search.root().fractions()); })
      .def("run",
           [](BranchAndCut& search, Wide allowance, std::int64_t work, std::int64_t nodes, bool dives, History history,
              nb::handle check) {
             return run_polled(check, [&](Poll& poll) {
               search.run(allowance, work, nodes, dives, pseudocosts_in(history), poll);
               return poll.spent();
             });
           })
      .def("solve_node",
           [](BranchAndCut& search, const BranchAndCut::Path& path, Wide allowance, History history, nb::handle check) {
             return run_polled(check, [&](Poll& poll) {
               auto [bound, split] = search.solve_node(path, allowance, pseudocosts_in(history), poll);
               return std::tuple(bound, std::move(split), poll.spent());
             });
           })
      .def("probe_node",
           [](BranchAndCut& search, const BranchAndCut::Path& path, Wide allowance, nb::handle check) {
             return run_polled(check, [&](Poll& poll) {
               const double bound = search.probe_node(path, allowance, poll);
               return std::pair(bound, poll.spent());
             });
           })
      .def("restart", &BranchAndCut::restart)
      .def("take_solution", &take_solution<BranchAndCut>)
      .def("decisions",
           [](const BranchAndCut& search) {
             std::vector<ListedDecision> decisions;
             for (const BranchAndCut::Decision& one : search.decisions()) decisions.push_back(listed(search, one));
             return decisions;
           })
      .def("hand_over", [](BranchAndCut& search) -> std::optional<ListedDecision> {
        const auto first = search.hand_over();
        if (!first) return std::nullopt;
        return listed(search, *first);
      });
}

void bind_nogoods(nb::module_& module) {
  nb::class_<NogoodSearch>(module, "NogoodSearch")
      .def("__init__",
           [](NogoodSearch* self, SharedSubproblem subproblem, const EdgeTables& classes, Input<double> price,
              Input<double> guide) {
             new (self) NogoodSearch(subproblem, classes_of(classes), view(price), view(guide));
           })
      .def_prop_ro("is_finished", &NogoodSearch::is_finished)
      .def_prop_ro("conflicts", &NogoodSearch::conflicts)
      .def("run",
           [](NogoodSearch& search, Wide allowance, std::int64_t work, nb::handle check) {
             return run_polled(check, [&](Poll& poll) {
               search.run(allowance, work, poll);
               return poll.spent();
             });
           })
      .def("take_solution", &take_solution<NogoodSearch>);
}

}  // namespace

void bind_binary(nb::module_& module) {
  bind_branch_and_cut(module);
  bind_nogoods(module);
}

}  // namespace matchbound
