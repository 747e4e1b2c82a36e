fn main() -> std::process::ExitCode {
    drillscope::run()
}
