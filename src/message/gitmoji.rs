//! The codes and emoji of gitmoji (<https://gitmoji.dev>), and the bump that each asks for.

use crate::version::Level;

// Each table is pairs of a code and its emoji.
const MAJOR: &str = "boom 💥";
const MINOR: &str = "sparkles ✨";
const PATCH: &str = "zap ⚡ bug 🐛 ambulance 🚑 lipstick 💄 lock 🔒 arrow_down ⬇ arrow_up ⬆ pushpin 📌 \
    chart_with_upwards_trend 📈 heavy_plus_sign ➕ heavy_minus_sign ➖ wrench 🔧 globe_with_meridians 🌐 pencil2 ✏ \
    rewind ⏪ package 📦 alien 👽 bento 🍱 wheelchair ♿ speech_balloon 💬 card_file_box 🗃 children_crossing 🚸 \
    iphone 📱 egg 🥚 alembic ⚗ mag 🔍 label 🏷 triangular_flag_on_post 🚩 goal_net 🥅 dizzy 💫 wastebasket 🗑 \
    passport_control 🛂 adhesive_bandage 🩹";
const NO_BUMP: &str = "art 🎨 fire 🔥 memo 📝 rocket 🚀 tada 🎉 white_check_mark ✅ closed_lock_with_key 🔐 bookmark 🔖 \
    rotating_light 🚨 construction 🚧 green_heart 💚 construction_worker 👷 recycle ♻ hammer 🔨 poop 💩 \
    twisted_rightwards_arrows 🔀 truck 🚚 page_facing_up 📄 bulb 💡 beers 🍻 loud_sound 🔊 mute 🔇 \
    busts_in_silhouette 👥 building_construction 🏗 clown_face 🤡 see_no_evil 🙈 camera_flash 📸 seedling 🌱 \
    monocle_face 🧐 coffin ⚰ test_tube 🧪 necktie 👔 stethoscope 🩺 bricks 🧱 technologist 🧑 money_with_wings 💸 \
    thread 🧵 safety_vest 🦺 airplane ✈";

/// The code of the gitmoji that starts `line`, and what follows. An emoji outside the table has an empty code.
pub(super) fn split(line: &str) -> Option<(&str, &str)> {
    if let Some((code, rest)) = line.strip_prefix(':').and_then(|rest| rest.split_once(':')) {
        let valid = !code.is_empty()
            && code
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || b"_+-".contains(&byte));
        return valid.then(|| (code, rest.trim_start()));
    }
    let is_emoji = |c: char| matches!(c, '\u{2190}'..='\u{2BFF}' | '\u{1F000}'..='\u{1FAFF}');
    let first = line.chars().next().filter(|c| is_emoji(*c))?;
    let before = [MAJOR, MINOR, PATCH, NO_BUMP]
        .into_iter()
        .find_map(|table| table.split_once(first))
        .map_or("", |(before, _)| before);
    // Variation selectors and joiners belong to the emoji.
    let rest = line.trim_start_matches(|c: char| is_emoji(c) || matches!(c, '\u{FE0E}' | '\u{FE0F}' | '\u{200D}'));
    Some((
        before.trim_end().rsplit(' ').next().unwrap_or_default(),
        rest.trim_start(),
    ))
}

pub(super) fn level(code: &str) -> Option<Level> {
    let tables = [(MAJOR, Level::Major), (MINOR, Level::Minor), (PATCH, Level::Patch)];
    tables
        .into_iter()
        .find(|(table, _)| table.split(' ').any(|word| word == code))
        .map(|(_, level)| level)
}
