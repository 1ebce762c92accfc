#include "common/python.hpp"
#include "relax/rerouting/ranking.hpp"

namespace matchbound {
namespace {

// A PairTable that keeps its arrays alive.
struct OwnedPairTable : PairTable {
  std::vector<AnyInput> arrays;
};

void make_table(OwnedPairTable* self, Index items, Index bins, Input<Index> owner, Input<std::int64_t> start,
                Input<Index> tail, Input<Index> head, Input<bool> forbidden,
                const std::vector<std::tuple<AnyInput, Wide, double>>& levels, std::optional<Wide> default_cost) {
  new (self)
      OwnedPairTable{{items, bins, view(owner), view(start), view(tail), view(head), view(forbidden), {}, default_cost},
                     {AnyInput(owner), AnyInput(start), AnyInput(tail), AnyInput(head), AnyInput(forbidden)}};
  for (const auto& [column, weight, per_one] : levels) {
    self->arrays.push_back(column);
    if (column.dtype() == nb::dtype<double>()) {
      self->levels.emplace_back(FloatColumn{view_as<double>(column), per_one}, weight);
    } else {
      self->levels.emplace_back(std::visit([](auto values) { return LevelColumn(values); }, column_of(column)), weight);
    }
  }
}

// Solutions end to end, and their weighed costs. A solution is each item's bin or -1, or else rising (item, bin) rows.
struct Answers {
  std::vector<std::int64_t> taken;
  std::vector<std::size_t> ends;
  std::vector<Wide> costs;

  nb::object to_python() { return nb::make_tuple(to_numpy(std::move(taken)), ends, costs); }
};

template <class Cost>
class Rerouter {
 public:
  Rerouter(const OwnedPairTable& table, Input<Index> tail, Input<Index> head, Input<Flow> lower, Input<Flow> flow,
           Input<Flow> upper, const std::vector<std::pair<Input<std::int64_t>, Wide>>& levels, bool gives_rows)
      : table_(table), gives_rows_(gives_rows) {
    routing_.first.assign(table.nodes(), kNone);
    for (std::size_t arc = 0; arc < tail.size(); ++arc) {
      Cost cost = 0;
      for (const auto& [column, weight] : levels) cost += static_cast<Cost>(weight) * column(arc);
      routing_.add(tail(arc), head(arc), lower(arc), flow(arc), upper(arc), cost);
    }
  }

  bool settle(const std::vector<Index>& hinted, const std::vector<Wide>& hints, Wide high, nb::handle check) {
    routing_.label.assign(table_.nodes(), static_cast<Cost>(high));
    for (std::size_t at = 0; at < hinted.size(); ++at) routing_.label[hinted[at]] = static_cast<Cost>(hints[at]);
    return run_polled(check, [&](Poll& poll) { return settle_labels(routing_, table_, hinted, poll); });
  }

  nb::object restricted(Input<Index> forced, Input<Index> barred, nb::handle check) const {
    Answers answers;
    run_polled(check, [&](Poll& poll) {
      Routing<Cost> routing = routing_;
      if (reroute(routing, table_, view(forced), view(barred), poll)) note(routing, answers);
    });
    return answers.to_python();
  }

  // Up to `most` further answers, but more than one only while they come quickly. None are left if there are none.
  nb::object next_best(std::size_t most, nb::handle check) {
    constexpr std::int64_t kQuick = 400'000;
    Answers answers;
    run_polled(check, [&](Poll& poll) {
      if (!ranking_) ranking_ = std::make_shared<Ranking<Cost>>(table_, routing_, poll);
      while (answers.costs.size() < most && (answers.costs.empty() || poll.spent() < kQuick)) {
        const Routing<Cost>* routing = ranking_->next(poll);
        if (!routing) break;
        note(*routing, answers);
      }
    });
    return answers.to_python();
  }

 private:
  void note(const Routing<Cost>& routing, Answers& answers) const {
    auto& taken = answers.taken;
    const std::size_t first = taken.size();
    taken.resize(first + (gives_rows_ ? 0 : table_.items), kNone);
    std::vector<std::pair<Index, Index>> pairs;
    for (Index arc = 0; arc < count_of(routing.arcs); arc += 2) {
      const Index item = table_.owner[routing.tail(arc)], bin = table_.owner[routing.arcs[arc].head] - table_.items;
      if (item >= table_.items || bin < 0 || bin >= table_.bins || !routing.carries(arc)) continue;
      if (gives_rows_) {
        pairs.emplace_back(item, bin);
      } else {
        taken[first + item] = bin;
      }
    }
    std::ranges::sort(pairs);
    for (const auto& [item, bin] : pairs) taken.push_back(item), taken.push_back(bin);
    answers.ends.push_back(taken.size()), answers.costs.push_back(routing.cost);
  }

  const PairTable& table_;
  bool gives_rows_;
  Routing<Cost> routing_;
  std::shared_ptr<Ranking<Cost>> ranking_;
};

template <class Cost>
void bind_rerouter(nb::module_& module, const char* name) {
  nb::class_<Rerouter<Cost>>(module, name)
      .def(nb::init<const OwnedPairTable&, Input<Index>, Input<Index>, Input<Flow>, Input<Flow>, Input<Flow>,
                    const std::vector<std::pair<Input<std::int64_t>, Wide>>&, bool>(),
           nb::arg("table"), array("tail"), array("head"), array("lower"), array("flow"), array("upper"),
           array("levels"), nb::arg("gives_rows"), nb::keep_alive<1, 2>())
      .def("settle", &Rerouter<Cost>::settle)
      .def("restricted", &Rerouter<Cost>::restricted, array("forced"), array("barred"), nb::arg("check"))
      .def("next_best", &Rerouter<Cost>::next_best);
}

}  // namespace

void bind_rerouting(nb::module_& module) {
  nb::class_<OwnedPairTable>(module, "PairTable")
      .def("__init__", &make_table, nb::arg("items"), nb::arg("bins"), array("owner"), array("start"), array("tail"),
           array("head"), array("forbidden"), array("levels"), nb::arg("default_cost").none());
  bind_rerouter<std::int64_t>(module, "Rerouter");
  bind_rerouter<Wide>(module, "WideRerouter");
}

}  // namespace matchbound
