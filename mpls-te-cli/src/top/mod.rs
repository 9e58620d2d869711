//! `top`: the terminal, the keys and the clock.

mod screen;
mod view;

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use anyhow::Result;
use clap::Args;
use mpls_te_agent::api::Client;
use mpls_te_report::{print, show, values};
use ratatui::crossterm::event::{self, Event, KeyCode, KeyModifiers};
use ratatui::layout::Rect;
use ratatui::{DefaultTerminal, TerminalOptions, Viewport};

use self::screen::Sample;
use crate::output::Output;

/// The heaviest flows that are fetched.
const FLOWS: usize = 50;

#[derive(Args)]
pub(crate) struct Top {
    /// The time between updates
    #[arg(long, value_name = "TIME", default_value = "1s", value_parser = values::duration)]
    interval: Duration,
    /// Print one screen and stop, as it does when the output is no terminal
    #[arg(long)]
    once: bool,
    #[command(flatten)]
    output: Output,
}

fn sample(client: &Client) -> Result<Sample> {
    Ok(Sample {
        status: client.detailed_status()?,
        at: Instant::now(),
        flows: client.flows(Some(FLOWS))?.flows,
    })
}

impl Top {
    pub(crate) fn run(self, client: &Client) -> Result<()> {
        let interval = self.interval.max(Duration::from_millis(100));
        let before = sample(client)?;
        if self.output.json {
            return show(
                true,
                &serde_json::json!({ "status": before.status, "flows": before.flows }),
                |_| String::new(),
            );
        }
        if self.once || !std::io::stdout().is_terminal() {
            std::thread::sleep(interval);
            return print(&screen::of(&before, &sample(client)?, (80, usize::MAX), &mut 0).text());
        }
        let outcome =
            open().and_then(|mut terminal| watch(&mut terminal, client, before, interval));
        ratatui::restore();
        outcome
    }
}

fn open() -> Result<DefaultTerminal> {
    let terminal = ratatui::try_init()?;
    if terminal.size()?.width > 0 {
        return Ok(terminal);
    }
    // A serial console does not tell its size.
    let options = TerminalOptions { viewport: Viewport::Fixed(Rect::new(0, 0, 80, 24)) };
    Ok(ratatui::try_init_with_options(options)?)
}

/// Draws until the user leaves.
fn watch(
    terminal: &mut DefaultTerminal,
    client: &Client,
    mut before: Sample,
    interval: Duration,
) -> Result<()> {
    let (mut latest, mut scroll, mut trouble) = (before.clone(), 0, None);
    let mut due = Instant::now() + interval.min(Duration::from_millis(250));
    loop {
        let drawn = terminal.draw(|frame| {
            let size = (frame.area().width.into(), frame.area().height.into());
            let mut view = screen::of(&before, &latest, size, &mut scroll);
            if let Some(trouble) = &trouble {
                view.title = format!("STALE: {trouble}");
            }
            frame.render_widget(&view, frame.area());
        })?;
        let page = usize::from(drawn.area.height / 2);
        if !event::poll(due.saturating_duration_since(Instant::now()))? {
            // The agent may only be restarting.
            trouble =
                sample(client).map(|next| before = std::mem::replace(&mut latest, next)).err();
            due = Instant::now() + interval;
        } else if let Event::Key(key) = event::read()? {
            match key.code {
                KeyCode::Char('q') | KeyCode::Esc => return Ok(()),
                KeyCode::Char('c') if key.modifiers.contains(KeyModifiers::CONTROL) => {
                    return Ok(());
                }
                KeyCode::Down | KeyCode::Char('j') => scroll += 1,
                KeyCode::Up | KeyCode::Char('k') => scroll = scroll.saturating_sub(1),
                KeyCode::PageDown => scroll += page,
                KeyCode::PageUp => scroll = scroll.saturating_sub(page),
                _ => {}
            }
        }
    }
}
