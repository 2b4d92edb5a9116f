//! Where to look for a conflict: sets of hard rules that can be tested apart.

use cp_core::VarId;

/// The most neighbourhoods to try before whole components.
const MAX_NEIGHBOURHOODS: usize = 1024;

/// Sets of rules, given by their scopes, smallest kinds first. Together the rules are infeasible
/// only if one of the sets is.
///
/// The sets are the rules that lie within one large scope, such as one person's row, and then
/// the connected components. Of each kind, those with the most rules come first.
pub(super) fn suspects(scopes: &[Vec<VarId>], variable_count: usize) -> Vec<Vec<usize>> {
    let mut users = vec![Vec::new(); variable_count];
    for (rule, scope) in scopes.iter().enumerate() {
        scope.iter().for_each(|&id| users[id].push(rule));
    }
    let mut components = components(scopes, &users);
    let mut component_size = vec![0; scopes.len()];
    for component in &components {
        component.iter().for_each(|&rule| component_size[rule] = component.len());
    }
    let mut sets = neighbourhoods(scopes, &users);
    sets.retain(|set| set.len() < component_size[set[0]]);
    tiny_sort::stable::sort_by_key(&mut sets, |set| std::cmp::Reverse(set.len()));
    tiny_sort::stable::sort_by_key(&mut components, |set| std::cmp::Reverse(set.len()));
    sets.extend(components);
    sets
}

fn components(scopes: &[Vec<VarId>], users: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let (mut is_placed, mut is_crossed) = (vec![false; scopes.len()], vec![false; users.len()]);
    let mut components: Vec<Vec<usize>> = Vec::new();
    // Each test has a cost that follows the whole model's size, so tiny components go together.
    let batch = scopes.len() / MAX_NEIGHBOURHOODS;
    for seed in 0..scopes.len() {
        if std::mem::replace(&mut is_placed[seed], true) {
            continue;
        }
        let (mut members, mut visited) = (vec![seed], 0);
        while let Some(&rule) = members.get(visited) {
            visited += 1;
            let fresh =
                scopes[rule].iter().filter(|&&id| !std::mem::replace(&mut is_crossed[id], true));
            let linked = fresh.flat_map(|&id| &users[id]);
            members.extend(linked.filter(|&&rule| !std::mem::replace(&mut is_placed[rule], true)));
        }
        match components.last_mut() {
            Some(last) if last.len() + members.len() <= batch => last.extend(members),
            _ => components.push(members),
        }
    }
    components.iter_mut().for_each(|members| members.sort_unstable());
    components
}

fn neighbourhoods(scopes: &[Vec<VarId>], users: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut widest: Vec<usize> = (0..scopes.len()).filter(|&rule| scopes[rule].len() > 2).collect();
    tiny_sort::stable::sort_by_key(&mut widest, |&rule| std::cmp::Reverse(scopes[rule].len()));
    let (mut is_covered, mut shared) = (vec![false; scopes.len()], vec![0; scopes.len()]);
    let mut sets = Vec::new();
    for centre in widest {
        if is_covered[centre] || sets.len() == MAX_NEIGHBOURHOODS {
            continue;
        }
        let touching = || scopes[centre].iter().flat_map(|&id| users[id].iter().copied());
        touching().for_each(|rule| shared[rule] += 1);
        let is_inside = |&rule: &usize| std::mem::take(&mut shared[rule]) == scopes[rule].len();
        let mut inside: Vec<usize> = touching().filter(is_inside).collect();
        inside.sort_unstable();
        inside.iter().for_each(|&rule| is_covered[rule] = true);
        sets.push(inside);
    }
    sets
}
